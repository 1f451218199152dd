function first = first_date(sample)
% Dynare takes the rows of an undated file as the years 1, 2, ...
if isempty(sample.first_date)
    first = dates(sprintf('%dY', sample.first_row));
else
    first = dates(sample.first_date);
end
end

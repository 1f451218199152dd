// News about dividends moves no declared variable unless agents observe it.
var dividend price;
varexo news jolt;
model(linear);
dividend = 0.5*dividend(-1) + news(-2) + jolt;
price = 0.9*price(+1) + dividend;
end;
shocks; var news; stderr 1; var jolt; stderr 1; end;
varobs dividend price;
varexobs news;
options_.usePartInfo = 1;
stoch_simul(order=1, irf=3, nograph, noprint) price;

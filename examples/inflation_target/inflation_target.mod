// In the style of Erceg and Levin (2003). The public sees the interest rate, inflation and output. From the policy rule
// it can work out the sum of the target's lasting and passing parts, but not each part.
assert(exist('partialinfo_setup') > 0, 'This model needs the partialinfo plugin: run partialinfo_setup.');
var x (long_name='Output gap')
    pie (long_name='Inflation')
    i (long_name='Interest rate')
    lasting (long_name='Lasting part of the target')
    passing (long_name='Passing part of the target');
varexo cut (long_name='Lasting cut in the target')
       blip (long_name='Passing rise in the target');
parameters beta kappa phi_pie phi_x rho;
beta = 0.99; kappa = 0.1; phi_pie = 1.5; phi_x = 0.25; rho = 0.999;

model(linear);
  x = x(+1) - (i - pie(+1));
  pie = beta*pie(+1) + kappa*x;
  i = phi_pie*pie + phi_x*x - (phi_pie - 1)*(lasting + passing);
  lasting = rho*lasting(-1) - cut;
  passing = blip;
end;

shocks;
  var cut; stderr 0.14;
  var blip; stderr 1;
end;

varobs x pie i;
options_.usePartInfo = 1;
stoch_simul(order=1, irf=24) lasting pie x;

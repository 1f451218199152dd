// The information of news_and_noise.mod in a New Keynesian economy. Consumers also see inflation and the policy rate,
// which tell them nothing more. As kappa goes to zero, consumption tends to that of the simple model.
assert(exist('partialinfo_setup') > 0, 'This model needs the partialinfo plugin: run partialinfo_setup.');
@#ifndef slope
  @#define slope = 0.01
@#endif
var c (long_name='Consumption')
    a (long_name='Productivity')
    x (long_name='Permanent part of productivity')
    z (long_name='Transitory part of productivity')
    s (long_name='Signal')
    pie (long_name='Inflation')
    i (long_name='Interest rate');
varexo permanent (long_name='Permanent shock')
       transitory (long_name='Transitory shock')
       noise (long_name='Noise shock');
parameters rho sigma beta kappa phi;
rho = 0.891; sigma = 0.67; beta = 0.99; kappa = @{slope}; phi = 1.5;

model(linear);
  x = (1+rho)*x(-1) - rho*x(-2) + permanent;
  z = rho*z(-1) + transitory;
  a = x + z;
  s = x + noise;
  c = c(+1) - (i - pie(+1));
  pie = beta*pie(+1) + kappa*(c - a);
  i = phi*pie;
end;

shocks;
  var permanent; stderr (1-rho)*sigma;
  var transitory; stderr sqrt(rho)*sigma;
  var noise; stderr 0.89;
end;

varobs a s pie i;
options_.usePartInfo = 1;
stoch_simul(order=1, irf=20) c a pie;

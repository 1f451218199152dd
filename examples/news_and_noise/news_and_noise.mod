// The simple model of Blanchard, L'Huillier and Lorenzoni (2013). Consumers see productivity and a noisy signal of its
// permanent part. They consume what they expect productivity to be in the long run.
assert(exist('partialinfo_setup') > 0, 'This model needs the partialinfo plugin: run partialinfo_setup.');
var c (long_name='Consumption')
    a (long_name='Productivity')
    x (long_name='Permanent part of productivity')
    z (long_name='Transitory part of productivity')
    s (long_name='Signal');
varexo permanent (long_name='Permanent shock')
       transitory (long_name='Transitory shock')
       noise (long_name='Noise shock');
parameters rho sigma;
rho = 0.891; sigma = 0.67;

model(linear);
  x = (1+rho)*x(-1) - rho*x(-2) + permanent;
  z = rho*z(-1) + transitory;
  a = x + z;
  s = x + noise;
  c = (EXPECTATION(0)(x) - rho*EXPECTATION(0)(x(-1)))/(1-rho);
end;

// With these variances, productivity alone is a random walk whose steps have the standard deviation sigma.
shocks;
  var permanent; stderr (1-rho)*sigma;
  var transitory; stderr sqrt(rho)*sigma;
  var noise; stderr 0.89;
end;

varobs a s;
options_.usePartInfo = 1;
stoch_simul(order=1, irf=20, conditional_variance_decomposition=[1 4 12]) c a;

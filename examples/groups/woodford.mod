// Woodford (2003). Each firm sees nominal spending q with noise of its own, and wants its price to be close to
// the others'. Prices adjust slowly, although nothing makes them sticky.
// -Drho=0.6 makes the growth of spending persistent.
assert(exist('partialinfo_setup') > 0, 'This model needs the partialinfo plugin: run partialinfo_setup.');
@#ifndef rho
  @#define rho = 0
@#endif
var p q g y;
varexo u;
parameters xi rho sig;
xi = 0.15; rho = @{rho}; sig = 2;

model(linear);
  [agents='firms']
  p = EXPECTATION(0)((1-xi)*p + xi*q);
  q = q(-1) + g;
  g = rho*g(-1) + u;
  y = q - p;
end;

shocks;
  var u; stderr 1;
end;

options_.usePartInfo = 1;
options_.partialinfo.groups.firms.observe = {'q'};
options_.partialinfo.groups.firms.private_noise = {'q', 'sig'};

stoch_simul(order=1, irf=20) q p y;

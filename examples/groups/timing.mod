// A timing restriction. Firms set prices knowing the past and today's cost shock, but not today's policy shock.
assert(exist('partialinfo_setup') > 0, 'This model needs the partialinfo plugin: run partialinfo_setup.');
var x pie i u v;
varexo eu ev;
parameters bet kap phi ru rv;
bet = 0.99; kap = 0.2; phi = 1.5; ru = 0.7; rv = 0.5;

model(linear);
  [agents='households']
  x = x(+1) - (i - pie(+1));
  [agents='firms']
  pie = bet*pie(+1) + kap*EXPECTATION(0)(x) + u;
  i = phi*pie + v;
  u = ru*u(-1) + eu;
  v = rv*v(-1) + ev;
end;

shocks;
  var eu; stderr 1;
  var ev; stderr 1;
end;

options_.usePartInfo = 1;
options_.partialinfo.groups.households.observe = 'all';
options_.partialinfo.groups.firms.observe = {'u'};
options_.partialinfo.groups.firms.knows_past = 1;

stoch_simul(order=1, irf=12) x pie i;

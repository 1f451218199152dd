// The last equation ties an expectation to the true value of world, which agents observe.
var tech world mpk capital output;
varexo e_tech e_world;
model(linear);
tech = 0.9*tech(-1) + e_tech;
world = 0.7*world(-1) + e_world;
output = tech + 0.3*capital(-1);
mpk = output - capital(-1);
mpk(+1) = world;
end;
shocks; var e_tech; stderr 1; var e_world; stderr 0.5; end;
varobs tech world;
options_.usePartInfo = 1;
stoch_simul(order=1, irf=0, noprint) capital output;

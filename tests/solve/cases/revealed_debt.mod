// Debt is explosive and unobserved, but income reveals the only shock, so agents can add it up.
var income cons debt;
varexo e;
parameters r psi;
r = 0.04; psi = 0.01;
model(linear);
income = 0.8*income(-1) + e;
debt = (1+r)*debt(-1) + cons - income;
cons = cons(+1) - psi*debt(+1);
end;
shocks; var e; stderr 1; end;
varobs income cons;
options_.usePartInfo = 1;
stoch_simul(order=1, irf=4, nograph);

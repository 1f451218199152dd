// Agents see only the signal s of the shock process a. The variances make their Kalman gain exactly one half.
var a s y;
varexo e u;
parameters rho beta;
rho = 0.8;
beta = 0.5;

model;
a = rho*a(-1) + e;
log(s) = a + u;
y = beta*y(+1) + exp(a);
end;

steady_state_model;
a = 0;
s = 1;
y = 1/(1 - beta);
end;

shocks;
var e = 0.68;
var u = 1;
end;

varobs s;

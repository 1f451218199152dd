// The coefficient on u in the last equation is 0 on paper and 1.1e-16 in floating point.
var x f w u v;
varexo e_x e_u;
parameters s1 s2 s3;
s1 = 0.7; s2 = 0.2; s3 = 0.1;
model(linear);
x = 0.8*x(-1) + e_x;
u = 0.6*u(-1) + e_u;
v = u;
f = 0.7*f(+1) + 0.3*x + v;
w = 0.7*w(-1) + 0.3*f + (1 - (s1 + s2 + s3))*u;
end;
shocks; var e_x; stderr 0.01; var e_u; stderr 0.05; end;
options_.usePartInfo = 1;
stoch_simul(order=1, irf=0, nograph, nocorr, ar=0, nodecomposition) f w;

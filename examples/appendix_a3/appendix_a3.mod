// Appendix A.3 of Levine, Pearlman and Yang (2020): a model whose conversion to Blanchard-Kahn form needs Stage 6.
// Its solution (A.46) is  v(t) = 0.15 v(t-1) + 0.35 v(t-1|t) + e(t) - e(t|t),  whatever agents observe.
// The paper names no observable. Here agents see a noisy signal of the shock, so that no term of (A.46) vanishes.
assert(exist('partialinfo_setup') > 0, 'This model needs the partialinfo plugin: run partialinfo_setup.');
var u v v_lagged shock signal;
varexo e noise;
parameters alpha beta gamma;
alpha = 1.5; beta = 0.9; gamma = 0.5;

model(linear);
  u(+1) + alpha*u + v = beta*v(-1) + e;
  u - EXPECTATION(0)(u) + EXPECTATION(0)(v) = gamma*v(-1);
  // These two only give names to terms of (A.46).
  v_lagged = v(-1);
  shock = e;
  signal = e + v(-1) + noise;
end;

shocks;
  var e; stderr 1;
  var noise; stderr 1;
end;

varobs signal;
options_.partialinfo.blanchard_kahn_form = 1;
stoch_simul(partial_information, irf=10) u v;

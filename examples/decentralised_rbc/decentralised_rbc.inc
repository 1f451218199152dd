// Appendix D of Levine, Pearlman and Yang (2020): a decentralised real business cycle model.
// The paper omits its calibration; this one reproduces its F under perfect information.
// Its equation (D.76) has no current variable, so the solution under imperfect information is not
// unique. It is written out here, unless -Das_typed=1.
// -Dlagged=1 adds Y_lagged and C_lagged, to be observed.
@#ifndef lagged
  @#define lagged = 0
@#endif
@#ifndef as_typed
  @#define as_typed = 0
@#endif

var U UC UH C H R Lambda W RK Y K I A G YY CC II;
@#if lagged
  var Y_lagged C_lagged;
@#endif
varexo eA eG;
parameters alpha beta delta sigma varrho rhoA rhoG hours spending_share;
alpha = 0.7; beta = 0.99; delta = 0.025; sigma = 1.5; rhoA = 0.75; rhoG = 0.75;
hours = 0.35; spending_share = 0.2;

model;
  U = ((C^(1-varrho)*(1-H)^varrho)^(1-sigma) - 1)/(1-sigma);
  UC = (1-varrho)*C^((1-varrho)*(1-sigma) - 1)*(1-H)^(varrho*(1-sigma));
  UH = -varrho*C^((1-varrho)*(1-sigma))*(1-H)^(varrho*(1-sigma) - 1);
  1 = R*Lambda(+1);
  UH/UC = -W;
  Lambda = beta*UC/UC(-1);
  Y = (A*H)^alpha*K(-1)^(1-alpha);
  RK = (1-alpha)*Y/K(-1) + 1 - delta;
  W = alpha*Y/H;
  [name = 'capital demand']
@#if as_typed
  1 = Lambda(+1)*RK(+1);
@#else
  UC = beta*UC(+1)*((1-alpha)*Y(+1)/K + 1 - delta);
@#endif
  Y = C + G + I;
  I = K - (1-delta)*K(-1);
  log(A) = rhoA*log(A(-1)) + eA;
  log(G/STEADY_STATE(G)) = rhoG*log(G(-1)/STEADY_STATE(G)) + eG;
  YY = Y/STEADY_STATE(Y);
  CC = C/STEADY_STATE(C);
  II = I/STEADY_STATE(I);
@#if lagged
  Y_lagged = Y(-1);
  C_lagged = C(-1);
@#endif
end;

steady_state_model;
  A = 1; H = hours; Lambda = beta; R = 1/beta; RK = R;
  K = H*((1-alpha)/(RK - 1 + delta))^(1/alpha);
  Y = H^alpha*K^(1-alpha);
  I = delta*K;
  G = spending_share*Y;
  C = Y - I - G;
  W = alpha*Y/H;
  varrho = W*(1-H)/(C + W*(1-H));
  U = ((C^(1-varrho)*(1-H)^varrho)^(1-sigma) - 1)/(1-sigma);
  UC = (1-varrho)*C^((1-varrho)*(1-sigma) - 1)*(1-H)^(varrho*(1-sigma));
  UH = -W*UC;
  YY = 1; CC = 1; II = 1;
@#if lagged
  Y_lagged = Y; C_lagged = C;
@#endif
end;

shocks;
  var eA; stderr 1;
  var eG; stderr 1;
end;

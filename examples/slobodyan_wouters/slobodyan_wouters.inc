// Slobodyan and Wouters (2012), in percent deviations from the growth path, at the authors' posterior mode.
// It is Smets and Wouters (2007) without the flexible-price economy, and with white-noise markup shocks.
// -Dcopies=1 declares the lagged copies, as the authors had to. The results are the same without them.
@#ifndef copies
  @#define copies = 0
@#endif
@#define forward = ["c", "inve", "lab", "pinf", "pk", "rk", "w"]

var y c inve pk kp ks z rk lab w mc pinf r a b g v m up uw dy dc dinve labobs pinfobs dw robs;
@#if copies
  @#for name in forward
    var @{name}l;
  @#endfor
@#endif
varexo ea eb eg eqs em epinf ew;
// ro, the persistence of beliefs, appears in no equation.
parameters
  crhoa crhob crhog crhoqs crhoms csadjcost csigma chabb cprobw csigl cprobp cindw cindp czcap cfc crpi crr cry crdy
  constepinf constebeta constelab ctrend cgy calfa ctou clandaw cg curvp curvw ro;

crhoa = 0.994208; crhob = 0.612956; crhog = 0.973171; crhoqs = 0.488962; crhoms = 0.078659; cgy = 0.552987;
csadjcost = 2.754751; csigma = 1.552903; chabb = 0.677805; csigl = 1.655947; czcap = 0.578588; cfc = 1.530046;
calfa = 0.162954; cprobw = 0.854041; cprobp = 0.619513; cindw = 0.196867; cindp = 0.221508; crpi = 1.698276;
crr = 0.886561; cry = 0.158938; crdy = 0.144906; constepinf = 0.678031; constebeta = 0.163856;
constelab = 0.915307; ctrend = 0.402349; ro = 0.97;
ctou = 0.025; clandaw = 1.5; cg = 0.18; curvp = 10; curvw = 10;

model(linear);
  # gam = 1 + ctrend/100;
  # bet = 1/(1 + constebeta/100);
  # B = bet*gam^(1-csigma);
  # Rk = gam^csigma/bet - (1-ctou);
  # Wage = (calfa^calfa*(1-calfa)^(1-calfa)/(cfc*Rk^calfa))^(1/(1-calfa));
  # ky = cfc*((1-calfa)*Rk/(calfa*Wage))^(calfa-1);
  # iy = (gam - 1 + ctou)*ky;
  # cy = 1 - cg - iy;
  # wage_bill = (1-calfa)*Rk*ky/(calfa*clandaw*cy);
  # H = chabb/gam;
  # d = 1 - (1-ctou)/gam;
  # s = (1-H)/(csigma*(1+H));
  # Q = Rk/(Rk + 1 - ctou);
  # Kp = (1-cprobp)*(1 - B*cprobp)/(cprobp*((cfc-1)*curvp + 1));
  # Kw = (1-cprobw)*(1 - B*cprobw)/(cprobw*((clandaw-1)*curvw + 1));

  mc = calfa*rk + (1-calfa)*w - a;
  z = (1-czcap)/czcap*rk;
  rk = w + lab - ks;
  ks = kp(-1) + z;
  inve = (inve(-1) + B*inve(+1) + pk/(gam^2*csadjcost))/(1+B) + v;
  pk = Q*rk(+1) + (1-Q)*pk(+1) - (r - pinf(+1)) + b/s;
  c = (H*c(-1) + c(+1) + (csigma-1)*wage_bill/csigma*(lab - lab(+1)))/(1+H) - s*(r - pinf(+1)) + b;
  y = cy*c + iy*inve + Rk*ky*z + g;
  y = cfc*(calfa*ks + (1-calfa)*lab + a);
  kp = (1-d)*kp(-1) + d*inve + d*gam^2*csadjcost*v;
  pinf = (B*pinf(+1) + cindp*pinf(-1) + Kp*mc)/(1 + B*cindp) + up;
  w = (w(-1) + B*(w(+1) + pinf(+1)) - (1 + B*cindw)*pinf + cindw*pinf(-1)
       + Kw*(csigl*lab + (c - H*c(-1))/(1-H) - w))/(1+B) + uw;
  r = crr*r(-1) + (1-crr)*(crpi*pinf + cry*(y - cfc*a)) + crdy*(y - y(-1) - cfc*(a - a(-1))) + m;

  a = crhoa*a(-1) + ea;
  b = crhob*b(-1) + eb;
  g = crhog*g(-1) + eg + cgy*ea;
  v = crhoqs*v(-1) + eqs;
  m = crhoms*m(-1) + em;
  up = epinf;
  uw = ew;
@#if copies
  @#for name in forward
    @{name}l = @{name}(-1);
  @#endfor
@#endif

  dy = ctrend + y - y(-1);
  dc = ctrend + c - c(-1);
  dinve = ctrend + inve - inve(-1);
  dw = ctrend + w - w(-1);
  pinfobs = constepinf + pinf;
  robs = 100*((1 + constepinf/100)*gam^csigma/bet - 1) + r;
  labobs = constelab + lab;
end;

steady_state_model;
  y = 0; c = 0; inve = 0; pk = 0; kp = 0; ks = 0; z = 0; rk = 0; lab = 0; w = 0; mc = 0; pinf = 0; r = 0;
  a = 0; b = 0; g = 0; v = 0; m = 0; up = 0; uw = 0;
@#if copies
  @#for name in forward
    @{name}l = 0;
  @#endfor
@#endif
  dy = ctrend; dc = ctrend; dinve = ctrend; dw = ctrend;
  pinfobs = constepinf;
  robs = 100*((1 + constepinf/100)*(1 + ctrend/100)^csigma*(1 + constebeta/100) - 1);
  labobs = constelab;
end;

varobs dy dc dinve labobs pinfobs dw robs;

shocks;
  var ea; stderr 0.456254;
  var eb; stderr 0.128015;
  var eg; stderr 0.496099;
  var eqs; stderr 0.443117;
  var em; stderr 0.212209;
  var epinf; stderr 0.160432;
  var ew; stderr 0.231657;
end;

// Bounds for the mode search, and the authors' priors.
estimated_params;
  stderr ea, , 0.01, 3, inv_gamma_pdf, 0.1, 2;
  stderr eb, , 0.025, 5, inv_gamma_pdf, 0.1, 2;
  stderr eg, , 0.01, 3, inv_gamma_pdf, 0.1, 2;
  stderr eqs, , 0.01, 3, inv_gamma_pdf, 0.1, 2;
  stderr em, , 0.01, 3, inv_gamma_pdf, 0.1, 2;
  stderr epinf, , 0.01, 3, inv_gamma_pdf, 0.1, 2;
  stderr ew, , 0.01, 3, inv_gamma_pdf, 0.1, 2;
  crhoa, , 0.01, 0.9999, beta_pdf, 0.5, 0.2;
  crhob, , 0.01, 0.9999, beta_pdf, 0.5, 0.2;
  crhog, , 0.01, 0.9999, beta_pdf, 0.5, 0.2;
  crhoqs, , 0.01, 0.9999, beta_pdf, 0.5, 0.2;
  crhoms, , 0.01, 0.9999, beta_pdf, 0.5, 0.2;
  csadjcost, , 2, 15, normal_pdf, 4, 1.5;
  csigma, , 0.25, 3, normal_pdf, 1.5, 0.375;
  chabb, , 0.001, 0.99, beta_pdf, 0.7, 0.1;
  cprobw, , 0.3, 0.95, beta_pdf, 0.5, 0.1;
  csigl, , 0.25, 10, normal_pdf, 2, 0.5;
  cprobp, , 0.25, 0.95, beta_pdf, 0.5, 0.1;
  cindw, , 0.01, 0.99, beta_pdf, 0.5, 0.15;
  cindp, , 0.01, 0.99, beta_pdf, 0.5, 0.15;
  czcap, , 0.01, 1, beta_pdf, 0.5, 0.15;
  cfc, , 1, 3, normal_pdf, 1.25, 0.125;
  crpi, , 1, 3, normal_pdf, 1.5, 0.25;
  crr, , 0.5, 0.975, beta_pdf, 0.75, 0.1;
  cry, , 0.001, 0.5, normal_pdf, 0.125, 0.05;
  crdy, , 0.001, 0.5, normal_pdf, 0.125, 0.05;
  constepinf, , 0.1, 2, gamma_pdf, 0.625, 0.1;
  constebeta, , 0.01, 2, gamma_pdf, 0.25, 0.1;
  constelab, , -10, 10, normal_pdf, 0, 2;
  ctrend, , 0.1, 0.8, normal_pdf, 0.4, 0.1;
  cgy, , 0.01, 2, normal_pdf, 0.5, 0.25;
  calfa, , 0.01, 1, normal_pdf, 0.3, 0.05;
  ro, , 0.01, 1, uniform_pdf, , , 0, 1;
end;
estimated_params_init(use_calibration);
end;

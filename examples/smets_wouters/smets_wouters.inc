// Smets and Wouters (2007), in percent deviations from the growth path, at the authors' posterior mode.
// -Dshocks=8 adds an inflation target. -Dshocks=13 also adds errors to five of the observables.
// -Dimplementable=1 uses the rule (G.135) of Levine, Pearlman and Yang (2020).
@#ifndef implementable
  @#define implementable = 0
@#endif
@#ifndef shocks
  @#define shocks = 7
@#endif

// Names that end in f belong to the economy with flexible prices and wages.
var y c inve pk kp ks z rk lab w mc pinf r
    yf cf invef pkf kpf ksf zf rkf labf wf rrf
    a b g v m up uw dy dc dinve labobs pinfobs dw robs;
varexo ea eb eg eqs em epinf ew;
@#if shocks > 7
  var pistar;
  varexo etarget;
@#endif
parameters
  crhoa crhob crhog crhoqs crhoms crhopinf crhow cmap cmaw csadjcost csigma chabb cprobw csigl cprobp
  cindw cindp czcap cfc crpi crr cry crdy constepinf constebeta constelab ctrend cgy calfa ctou clandaw
  cg curvp curvw;

crhoa = 0.958774095336; crhob = 0.182439345126; crhog = 0.976161415046; crhoqs = 0.709569323874;
crhoms = 0.127131476313; crhopinf = 0.903807340558; crhow = 0.971853774024; cmap = 0.744871846683;
cmaw = 0.888145926618; csadjcost = 5.48819700906; csigma = 1.39519289795; chabb = 0.712400635179;
cprobw = 0.737541323772; csigl = 1.91988384169; cprobp = 0.656266260298; cindw = 0.591998309497;
cindp = 0.228354019115; czcap = 0.547213129239; cfc = 1.61497958798; crpi = 2.02946740344;
crr = 0.815324872021; cry = 0.0846869053286; crdy = 0.222925708064; constepinf = 0.817982220538;
constebeta = 0.160654114713; constelab = -0.103065166986; ctrend = 0.432026374811; cgy = 0.526121219471;
calfa = 0.192800456418; ctou = 0.025; clandaw = 1.5; cg = 0.18; curvp = 10; curvw = 10;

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
  # real_rate = r - pinf(+1);

@#for (f, cost, rate) in [("", "mc", "real_rate"), ("f", "0", "rrf")]
  @{cost} = calfa*rk@{f} + (1-calfa)*w@{f} - a;
  z@{f} = (1-czcap)/czcap*rk@{f};
  rk@{f} = w@{f} + lab@{f} - ks@{f};
  ks@{f} = kp@{f}(-1) + z@{f};
  inve@{f} = (inve@{f}(-1) + B*inve@{f}(+1) + pk@{f}/(gam^2*csadjcost))/(1+B) + v;
  pk@{f} = Q*rk@{f}(+1) + (1-Q)*pk@{f}(+1) - @{rate} + b/s;
  c@{f} = (H*c@{f}(-1) + c@{f}(+1) + (csigma-1)*wage_bill/csigma*(lab@{f} - lab@{f}(+1)))/(1+H) - s*@{rate} + b;
  y@{f} = cy*c@{f} + iy*inve@{f} + Rk*ky*z@{f} + g;
  y@{f} = cfc*(calfa*ks@{f} + (1-calfa)*lab@{f} + a);
  kp@{f} = (1-d)*kp@{f}(-1) + d*inve@{f} + d*gam^2*csadjcost*v;
@#endfor
  wf = csigl*labf + (cf - H*cf(-1))/(1-H);

  pinf = (B*pinf(+1) + cindp*pinf(-1) + Kp*mc)/(1 + B*cindp) + up;
  w = (w(-1) + B*(w(+1) + pinf(+1)) - (1 + B*cindw)*pinf + cindw*pinf(-1)
       + Kw*(csigl*lab + (c - H*c(-1))/(1-H) - w))/(1+B) + uw;
@#if shocks > 7
  pistar = 0.95*pistar(-1) + etarget;
  # goal = pistar;
@#else
  # goal = 0;
@#endif
@#if implementable
  // The bank responds to its estimates of inflation, output and growth, and needs no output gap. The paper prints
  // the growth term of both rules inside (1-crr). It stays where Smets and Wouters have it, for their prior's sake.
  r = crr*r(-1) + (1-crr)*(crpi*(EXPECTATION(0)(pinf) - goal) + cry*EXPECTATION(0)(y))
      + crdy*(EXPECTATION(0)(dy) - ctrend) + m;
@#else
  r = crr*r(-1) + (1-crr)*(crpi*(pinf - goal) + cry*(y - yf)) + crdy*(y - yf - y(-1) + yf(-1)) + m;
@#endif

  a = crhoa*a(-1) + ea;
  b = crhob*b(-1) + eb;
  g = crhog*g(-1) + eg + cgy*ea;
  v = crhoqs*v(-1) + eqs;
  m = crhoms*m(-1) + em;
  up = crhopinf*up(-1) + epinf - cmap*epinf(-1);
  uw = crhow*uw(-1) + ew - cmaw*ew(-1);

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
  yf = 0; cf = 0; invef = 0; pkf = 0; kpf = 0; ksf = 0; zf = 0; rkf = 0; labf = 0; wf = 0; rrf = 0;
  a = 0; b = 0; g = 0; v = 0; m = 0; up = 0; uw = 0;
@#if shocks > 7
  pistar = 0;
@#endif
  dy = ctrend; dc = ctrend; dinve = ctrend; dw = ctrend;
  pinfobs = constepinf;
  robs = 100*((1 + constepinf/100)*(1 + ctrend/100)^csigma*(1 + constebeta/100) - 1);
  labobs = constelab;
end;

varobs dy dc dinve labobs pinfobs dw robs;

shocks;
  var ea; stderr 0.451788281662;
  var eb; stderr 0.242460701014;
  var eg; stderr 0.520010319208;
  var eqs; stderr 0.450106906081;
  var em; stderr 0.239839325484;
  var epinf; stderr 0.141123850779;
  var ew; stderr 0.244391601233;
@#if shocks > 7
  var etarget; stderr 0.1;
@#endif
@#if shocks > 8
  @#for name in ["dy", "dc", "dinve", "dw", "pinfobs"]
    var @{name}; stderr 0.1;
  @#endfor
@#endif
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
  crhopinf, , 0.01, 0.9999, beta_pdf, 0.5, 0.2;
  crhow, , 0.001, 0.9999, beta_pdf, 0.5, 0.2;
  cmap, , 0.01, 0.9999, beta_pdf, 0.5, 0.2;
  cmaw, , 0.01, 0.9999, beta_pdf, 0.5, 0.2;
  csadjcost, , 2, 15, normal_pdf, 4, 1.5;
  csigma, , 0.25, 3, normal_pdf, 1.5, 0.375;
  chabb, , 0.001, 0.99, beta_pdf, 0.7, 0.1;
  cprobw, , 0.3, 0.95, beta_pdf, 0.5, 0.1;
  csigl, , 0.25, 10, normal_pdf, 2, 0.75;
  cprobp, , 0.5, 0.95, beta_pdf, 0.5, 0.1;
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
@#if shocks > 8
  @#for name in ["etarget", "dy", "dc", "dinve", "dw", "pinfobs"]
    stderr @{name}, , 0.001, 3, inv_gamma_pdf, 0.1, 2;
  @#endfor
@#endif
end;
estimated_params_init(use_calibration);
end;

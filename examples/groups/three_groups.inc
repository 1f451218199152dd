// A New Keynesian model in which households, firms and the central bank each see different things.
// x is the output gap, d a demand shifter and u a cost shifter. xo and po are the bank's data on x and pie.
var x pie i d u xo po survey;
varexo ed eu em ex ep;
parameters bet kap phi phx rd ru noise_x noise_u;
bet = 0.99; kap = 0.2; phi = 1.5; phx = 0.5; rd = 0.8; ru = 0.6; noise_x = 2; noise_u = 1;

model(linear);
  [agents='households']
  x = x(+1) - (i - pie(+1)) + d;
  [agents='firms']
  pie = bet*pie(+1) + EXPECTATION(0)(kap*x + u);
  [agents='bank']
  i = EXPECTATION(0)(phi*pie + phx*x) + em;
  [agents='firms']
  survey = pie(+1);
  d = rd*d(-1) + ed;
  u = ru*u(-1) + eu;
  xo = x + ex;
  po = pie + ep;
end;

shocks;
  var ed; stderr 1;
  var eu; stderr 0.5;
  var em; stderr 0.25;
  var ex; stderr 1;
  var ep; stderr 0.5;
end;

options_.partialinfo.groups.households.observe = {'d', 'i'};
options_.partialinfo.groups.firms.observe = {'x', 'u', 'i'};
options_.partialinfo.groups.firms.private_noise = {'x', 'noise_x', 'u', 'noise_u'};
options_.partialinfo.groups.bank.observe = {'xo', 'po'};

// The data include the bank's own, and the survey has a measurement error.
varobs x pie i xo po survey;
shocks;
  var survey; stderr 0.05;
end;

// The search starts away from the values above, which made the simulated data.
estimated_params;
  kap, 0.3, gamma_pdf, 0.3, 0.15;
  phi, 1.8, normal_pdf, 1.8, 0.4;
  phx, 0.35, gamma_pdf, 0.35, 0.2;
  rd, 0.7, beta_pdf, 0.6, 0.2;
  ru, 0.5, beta_pdf, 0.5, 0.2;
  noise_x, 1.4, gamma_pdf, 1.4, 0.8;
  noise_u, 1.4, gamma_pdf, 1.4, 0.8;
  stderr ed, 0.8, gamma_pdf, 0.7, 0.4;
  stderr eu, 0.7, gamma_pdf, 0.7, 0.4;
  stderr em, 0.4, gamma_pdf, 0.7, 0.4;
  stderr ex, 0.7, gamma_pdf, 0.7, 0.4;
  stderr ep, 0.7, gamma_pdf, 0.7, 0.4;
  stderr survey, 0.1, gamma_pdf, 0.1, 0.06;
end;

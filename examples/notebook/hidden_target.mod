// The model of hidden_target.ipynb. The central bank's inflation target drifts, and the public cannot see it.
assert(exist('partialinfo_setup') > 0, 'This model needs the partialinfo plugin: run partialinfo_setup.');
var gap $x$ (long_name='Output gap')
    inflation $\pi$ (long_name='Inflation')
    interest_rate $i$ (long_name='Interest rate')
    target $\pi^*$ (long_name='Inflation target')
    demand $d$ (long_name='Demand');
varexo e_target $\varepsilon^*$ (long_name='Target shock')
       e_demand $\varepsilon^d$ (long_name='Demand shock')
       e_cost $\varepsilon^u$ (long_name='Cost shock')
       e_policy $\varepsilon^i$ (long_name='Policy shock');
parameters kappa $\kappa$ (long_name='Slope of the Phillips curve')
           rho_demand $\rho_d$ (long_name='Persistence of demand');
kappa = 0.1; rho_demand = 0.8;

model(linear);
  gap = gap(+1) - (interest_rate - inflation(+1)) + demand;
  inflation = 0.99*inflation(+1) + kappa*gap + e_cost;
  interest_rate = 0.7*interest_rate(-1) + 0.3*(target + 1.5*(inflation - target)) + e_policy;
  target = 0.98*target(-1) + e_target;
  demand = rho_demand*demand(-1) + e_demand;
end;

shocks;
  var e_target; stderr 0.05; var e_demand; stderr 0.2; var e_cost; stderr 0.3; var e_policy; stderr 0.1;
end;

estimated_params;
  kappa, gamma_pdf, 0.1, 0.03;
  rho_demand, beta_pdf, 0.8, 0.1;
  stderr e_target, inv_gamma_pdf, 0.05, 0.05;
  stderr e_demand, inv_gamma_pdf, 0.2, 0.2;
  stderr e_cost, inv_gamma_pdf, 0.3, 0.3;
  stderr e_policy, inv_gamma_pdf, 0.1, 0.1;
end;

varobs inflation interest_rate;
options_.usePartInfo = 1;
estimation(datafile='../new_keynesian/us_quarterly.csv', prefilter=1, mh_replic=5000, mh_drop=0.2, nograph);

// Ireland (2004): Hansen's indivisible-labour economy by maximum likelihood, with measurement errors
// that follow a VAR(1). Agents have full information.
// -Dform="diagonal" makes the errors independent. -Ddata="FILE" names the data: output, consumption and
// hours, in levels per person.
assert(exist('partialinfo_setup') > 0, 'This model needs the partialinfo plugin: run partialinfo_setup.');
@#ifndef form
  @#define form = "full"
@#endif
@#ifndef data
  @#define data = "ireland_simulated.csv"
@#endif
@#define series = ["output", "consumption", "hours"]

var output consumption hours i k a;
varexo e;
parameters gamma theta eta A rho beta delta
@#for row in series
  @#for column in series
    d_@{row}_@{column}
  @#endfor
@#endfor
;
beta = 0.99; delta = 0.025;
gamma = 0.005; theta = 0.25; eta = 1.004; A = 5; rho = 0.95;
@#for row in series
  @#for column in series
    d_@{row}_@{column} = 0.9*@{(real) (row == column)};
  @#endfor
@#endfor

// All but hours are divided by eta^t.
model;
  output = a*k(-1)^theta*hours^(1-theta);
  log(a) = (1-rho)*log(A) + rho*log(a(-1)) + e;
  output = consumption + i;
  eta*k = (1-delta)*k(-1) + i;
  gamma*consumption*hours = (1-theta)*output;
  eta/consumption = beta*(theta*output(+1)/k + 1 - delta)/consumption(+1);
end;

steady_state_model;
  a = A;
  capital_ratio = theta/(eta/beta - 1 + delta);
  saving = (eta - 1 + delta)*capital_ratio;
  hours = (1-theta)/(gamma*(1 - saving));
  output = (A*capital_ratio^theta)^(1/(1-theta))*hours;
  k = capital_ratio*output;
  i = saving*output;
  consumption = output - i;
end;

varobs output consumption hours;
observation_trends;
  output (log(eta));
  consumption (log(eta));
end;

options_.partialinfo.error_ar = {'d_output_output', 'd_output_consumption', 'd_output_hours'; 'd_consumption_output', 'd_consumption_consumption', 'd_consumption_hours'; 'd_hours_output', 'd_hours_consumption', 'd_hours_hours'};

// The search starts from round numbers, with independent errors.
estimated_params;
  gamma, 0.005, 0.0001, 1;
  theta, 0.25, 0.01, 0.99;
  eta, 1.004, 1, 1.1;
  A, 5, 0.1, 100;
  rho, 0.95, 0, 0.99999;
  stderr e, 0.01, 0, 1;
@#for row in series
  stderr @{row}, 0.01, 0, 1;
  @#for column in series
    @#if form == "full" || row == column
      d_@{row}_@{column}, 0.9*@{(real) (row == column)};
    @#endif
    @#if form == "full" && row < column
      corr @{row}, @{column}, 0;
    @#endif
  @#endfor
@#endfor
end;

estimation(datafile='@{data}', loglinear, forecast=8) output consumption hours;
stoch_simul(order=1, loglinear, irf=0, conditional_variance_decomposition=[1 4 20]) output consumption hours;

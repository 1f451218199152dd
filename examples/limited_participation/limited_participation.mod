// The limited participation model of Albanesi (2008), "Solving a Limited Information Model".
// Households choose their deposits before they see this period's money growth.
//
//     partialinfo run limited_participation.mod
assert(exist('partialinfo_setup') > 0, 'This model needs the partialinfo plugin: run partialinfo_setup.');

var R   // gross nominal interest rate
    c   // consumption
    p   // price level, relative to the money stock
    d;  // deposits, as a share of the money stock

// Money growth. It follows a Markov chain, so there is no shocks block.
varexo x;

parameters lambda beta gamma;
lambda = 0.7;  // inverse of the mark-up; the notes also use 0.8 and 0.9
beta = 0.99;   // the notes give no values for beta and gamma
gamma = 1;

model;
  R = lambda*(1+x)/(d+x);
  c = 1/(1 + gamma*(1+x)/(d+x));
  p = (1+x)/c;

  // An early equation holds in expectation given last period's state. Each early variable needs one.
  [early, name = 'Euler equation']
  1/(1+x) = beta*R/(1+x)/(1+x(+1));
end;

// Starting values for the search, used in every state.
initval;
  R = 1; c = 0.5; p = 2; d = 0.5;
end;

options_.partialinfo.markov.early = {'d'};
options_.partialinfo.markov.chains.x.values = 0.0095 + [-0.005 0 0.005];
options_.partialinfo.markov.chains.x.transition = [0.5 0.4 0.1; 0.25 0.5 0.25; 0.1 0.4 0.5];

// Responses to a move from the middle state to the high one. These are also the defaults.
options_.partialinfo.markov.chains.x.before = 2;
options_.partialinfo.markov.chains.x.after = 3;

stoch_simul(irf = 10);

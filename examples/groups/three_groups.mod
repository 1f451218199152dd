// Responses of the three-group model, with each group's beliefs beside the truth.
assert(exist('partialinfo_setup') > 0, 'This model needs the partialinfo plugin: run partialinfo_setup.');
@#include "three_groups.inc"
options_.usePartInfo = 1;
stoch_simul(order=1, irf=12) x pie i;

// The three-group model, estimated on data simulated from it. The series include a survey of firms' expectations.
// -Ddraws=0 stops at the mode.
assert(exist('partialinfo_setup') > 0, 'This model needs the partialinfo plugin: run partialinfo_setup.');
@#ifndef draws
  @#define draws = 2000
@#endif
@#include "three_groups.inc"
options_.usePartInfo = 1;
estimation(datafile='three_groups_simulated.csv', mh_replic=@{draws}) x pie i;

// The zeros of total interlace its poles, so it alone recovers the shock.
@#define N = 10
var total tilted price
@#for i in 1:N
s@{i}
@#endfor
;
varexo e;
model(linear);
@#for i in 1:N
s@{i} = (0.8 + 0.02*(@{i}-1))*s@{i}(-1) + e;
@#endfor
total = 0
@#for i in 1:N
 + s@{i}/@{N}
@#endfor
;
tilted = 0
@#for i in 1:N
 + s@{i}*@{i}/@{N}
@#endfor
;
price = 0.9*price(+1) + total;
end;
shocks; var e; stderr 1; end;
varobs total tilted;
options_.usePartInfo = 1;
options_.partialinfo.agents_observe = {'all'};
stoch_simul(order=1, irf=0, print, nofunctions, nomoments) total price;

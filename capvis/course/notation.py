"""A Markdown page that restates the lattice problem in the usual notation of SMC."""

NOTATION = r"""
The sampler of these lessons is a **fully adapted auxiliary particle filter**. Columns play the part
of time. $\phi(x_k)$ is 1 if column $x_k$ has no stacked 1s, $\psi(x_k, x_{k-1})$ is 1 if it has no
1 beside a 1 of the column before, and each is 0 otherwise.

| | The lattice, fully adapted | Tracking, bootstrap filter |
|---|---|---|
| State $x_k$ | column $k$ | the target's position at time $k$ |
| Target $\gamma_k(x_{1:k})$ | $\gamma_{k-1}\,\phi(x_k)\,\psi(x_k, x_{k-1})$ | $\gamma_{k-1}\,f(x_k \mid x_{k-1})\,g(y_k \mid x_k)$ |
| Its total $Z_k$ | the number of valid lattices of $k$ columns | the likelihood $p(y_{1:k})$ |
| Proposal $q(x_k \mid x_{k-1})$ | $\phi(x_k)\,\psi(x_k, x_{k-1}) \,/\, \nu(x_{k-1})$ | $f(x_k \mid x_{k-1})$ |
| Incremental weight $w_k = \gamma_k / (\gamma_{k-1}\, q)$ | $\nu(x_{k-1}) = \sum_{x_k} \phi(x_k)\,\psi(x_k, x_{k-1})$ | $g(y_k \mid x_k)$ |
| A step | weigh, resample, propagate | propagate, weigh, resample |
| Estimate | $\hat Z = \prod_k \frac1N \sum_i w_k^i$ | $\hat p(y_{1:T}) = \prod_k \frac1N \sum_i w_k^i$ |

The weight $\nu$ does not depend on the new column, so resampling can come before the draw, and
leaves the new particles with equal weights. In a state-space model, the same choice is
$q = p(x_k \mid x_{k-1}, y_k)$ and $\nu = p(y_k \mid x_{k-1})$.

The bootstrap sampler of lesson 6 is the right-hand column with $f = \phi / Z_1$ and
$g = Z_1 \psi$. In lesson 11, $y_k$ is the measurement, the step $f$ is
$\mathrm{Normal}(x_{k-1}, 1)$, and the sensor $g$ is $\mathrm{Normal}(x_k, 3^2)$.

With adaptive resampling, a step that does not resample keeps the normalised weights $W_{k-1}^i$.
Its factor of the estimate is then $\sum_i W_{k-1}^i\, w_k^i$, in place of $\frac1N \sum_i w_k^i$.
"""  # noqa: E501

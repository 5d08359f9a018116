"""The glossary of the course and of the Explore page, in the order that a student meets the terms.

Entries are shown sorted, or a few at a time, so each must be a complete definition on its own.
The Explore page shows particle, weight, resampling, ESS, founder and run, so those must be true of
every constraint, strip width and method.
"""

GLOSSARY = {
    "lattice": "A rectangular grid of cells, each of which holds a 0 or a 1. In the pictures a 1 "
    "is coloured.",
    "valid": "A lattice is valid if it obeys the constraint. In the lessons, the constraint is "
    "that no two 1s are side by side or stacked.",
    "Z": "The number of valid lattices of a given size.",
    "sequential Monte Carlo (SMC)": "A method that estimates the number of valid lattices by "
    "growing many random ones at once, step by step, and copying the promising ones on the way.",
    "particle": "A partly built lattice. Sequential Monte Carlo grows many side by side, and each "
    "step adds one column, or a strip of several, to each of them.",
    "N": "The number of particles, which are the partly built lattices that the sampler grows "
    "side by side.",
    "weight": "A number that says how much a particle counts in the estimate. It corrects for "
    "drawing some lattices more often than they should be drawn, and others less. A particle "
    "that cannot continue as a valid lattice has weight 0.",
    "importance sampling": "Drawing samples in a way that is easy but favours some outcomes, and "
    "correcting for that by weighting each sample in inverse proportion to its probability.",
    "Ẑ": "One run's estimate of Z, the number of valid lattices. When every step resamples, it is "
    "the product, over the steps, of the particles' mean weight.",
    "resampling": "Replacing the particles by the same number of copies, drawn in proportion to "
    "their weights. Heavy particles tend to get several copies and light ones none, which is why "
    "lines of descent branch and end.",
    "propagating": "Extending each particle by one random step. On a lattice, this is drawing "
    "its next column.",
    "message": "A running count, passed from row to row, of the ways to fill a new column. It "
    "gives a particle's weight without listing every column that could come next.",
    "run": "One pass of the sampler over the lattice, from the first column to the last, which "
    "gives one estimate. Independent runs are averaged, and their spread gives the 95% interval.",
    "typical error": "The root mean square, over many runs, of the estimate's error as a "
    "percentage of the true value.",
    "founder": "A particle of the first step, seen as the ancestor of later particles. Its "
    "descendants keep its first column. Resampling can leave it with none, and then it never "
    "gets any back.",
    "standard error": "The typical error of an average of independent runs: their standard "
    "deviation, divided by the square root of their number.",
    "unbiased": "An estimate is unbiased if its average over more and more independent runs tends "
    "to the true value. A single run can still be far off.",
    "effective sample size (ESS)": "The number of equally weighted particles that a set of "
    "weighted ones is worth: (Σw)² / Σw², for weights w. It is the number of particles, N, if all "
    "weights are equal, and 1 if one particle has all the weight.",
    "multinomial": "The resampling scheme that draws each new particle independently, choosing "
    "its parent with probability proportional to weight.",
    "stratified": "The resampling scheme that lays the weights end to end, cuts the total into "
    "one equal slice per particle, and draws a point independently in each slice. A particle "
    "gets a copy for each point that falls on its weight.",
    "systematic": "The resampling scheme that lays the weights end to end and places evenly "
    "spaced points on them, one per particle, from one random start. A particle gets a copy for "
    "each point that falls on its weight.",
    "residual": "The resampling scheme that first gives each particle its expected number of "
    "copies, rounded down. The remaining copies are drawn independently, in proportion to the "
    "fractions left over.",
    "path degeneracy": "The loss of variety in the early columns of a run. Each resampling ends "
    "some lines of descent, until the final particles all descend from one ancestor or a few.",
    "proposal": "The probability distribution from which a particle draws its next column.",
    "bootstrap": "The sampler that draws each new column without looking at the previous one, "
    "and gives the particle weight 0 if the two together break the constraint.",
    "fully adapted": "The sampler that draws each new column only from those that fit the "
    "particle, and uses their number as its weight. The lessons use it unless they say otherwise.",
    "capacity": "The number of bits that each cell can store when only valid lattices are "
    "allowed: log₂ of the number of valid lattices, divided by the number of cells.",
    "95% interval": "A range around an estimate, computed from the spread of independent runs. "
    "Of many such ranges, about 19 in 20 contain the true value.",
    "strip": "A block of adjacent columns that the sampler adds to a particle in one step. Its "
    "width is called W.",
    "twisting": "Making the sampler favour columns that leave room for later ones, by a guess at "
    "how much room each leaves. The weights divide the guess out, so the estimate stays unbiased.",
    "fugacity": "A positive number λ that sets how much each lattice counts: one with n 1s adds "
    "λⁿ to the total, instead of 1. At λ = 1 all valid lattices count equally, and a larger λ "
    "favours crowded ones.",
    "conditional SMC": "A run of sequential Monte Carlo in which one particle is made to follow a "
    "given lattice, called the kept lattice, and survives every resampling.",
    "particle Gibbs": "A Markov chain that samples lattices. Each iteration runs sequential Monte "
    "Carlo with one particle held to the current lattice, and picks one of the final particles "
    "as the next lattice.",
    "ancestor sampling": "An addition to particle Gibbs that lets the early columns change more "
    "often. At each step, the particle that is held to the current lattice draws a new parent "
    "from the particles that its next column fits.",
    "particle filter": "Sequential Monte Carlo applied to a state that changes over time, such as "
    "a target's position. Each particle is a guess at its path, weighted by the measurements.",
    "Kalman filter": "A formula for the exact distribution of a hidden state, given noisy "
    "measurements of it. It applies only when the model is linear and its noise is Gaussian.",
    "likelihood": "The probability, or probability density, that a model gives to the "
    "measurements that were made. A particle filter estimates it without bias.",
    "adaptive resampling": "Resampling only at the steps where the effective sample size is under "
    "a threshold, often half the number of particles. At other steps the weights carry over.",
    "state-space model": "A model of a hidden state that changes at random from one time to the "
    "next, and of noisy measurements that each depend only on the current state.",
}

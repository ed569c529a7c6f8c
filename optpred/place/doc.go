// Package place chooses where sensors go. It minimises the paper's cost
//
//	J = α·(price of the sensors) + Δt Σₖ Σᵢ hᵢ (f_n(f_r(zₖ)) − zₖ₊₁)ᵢ²
//
// where f_r reconstructs a state from the sensors, f_n predicts the next one,
// and h holds the domain's quadrature weights. [TrustRegion] is the paper's
// optimiser, over weights between 0 and 1. [Search] works on the true cost of
// layouts, and finds far lower ones. [Evaluate] scores a layout of your own.
//
// All of these judge a layout on the very run that it was chosen for, as the
// paper does. For measured data and scores on unseen rows, see optpred.Design.
package place

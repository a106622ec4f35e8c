package vec

import "math"

// Tilted holds bins of counts, each with a normal f, for the bound of Knowles and Minka (2011):
// E softplus(g) ≤ a²v/2 + softplus(m + (1-2a)v/2), for g of mean m and variance v. Any a gives a
// bound, and the best is the softplus's slope. The kernels depend on the order of the fields.
type Tilted struct {
	Sums, Repeats       []float64 // of the counts
	Means, Squares      []float64 // of f
	Precisions, Linears []float64 // the results
	Values, Slopes      []float64 // scratch
}

// Sites bounds the expectation of sum·g - (perSpike·sum + perRepeat·repeats)·softplus(g), where g is f
// less log perRepeat, and sets the sites exp(linear·f - precision·f²/2) that have the same gradients.
// It returns the bound's total, and this part of a negative binomial's first two derivatives by log perRepeat.
func (t *Tilted) Sites(perRepeat, perSpike float64) (bound, first, second float64) {
	offset, means, done := math.Log(perRepeat), t.Means, 0
	squares, sums, repeats := t.Squares[:len(means)], t.Sums[:len(means)], t.Repeats[:len(means)]
	values, slopes, precisions, linears := t.Values[:len(means)], t.Slopes[:len(means)], t.Precisions[:len(means)], t.Linears[:len(means)]
	var table *[knotCount]knot
	if useAVX2 {
		done = len(means) &^ (Lanes - 1)
		tiltAVX2(t, done, offset)
	} else {
		table = knots()
	}
	for i := done; i < len(means); i++ {
		g, variance := means[i]-offset, squares[i]-means[i]*means[i]
		var lean float64 // the slope at g, less a half
		if index, growth := nearestKnot(g); table != nil && index < knotCount {
			u := table[index].slope * growth
			lean = (table[index].slope+u)/(1+u) - 0.5
		} else {
			lean = math.Copysign(1/(1+Decay(math.Abs(g)))-0.5, g)
		}
		values[i], linears[i] = g-lean*variance, (lean+0.5)*(lean+0.5)*variance/2
	}
	Softplus(values, slopes)
	if useAVX2 {
		var lanes [3][Lanes]float64
		sitesAVX2(t, done, offset, perRepeat, perSpike, &lanes)
		bound, first, second = Sum(lanes[0][:]), Sum(lanes[1][:]), Sum(lanes[2][:])
	}
	for i := done; i < len(means); i++ {
		failures, a, expected := perRepeat*repeats[i], slopes[i], values[i]+linears[i]
		shape := perSpike*sums[i] + failures
		gradient, precision := sums[i]-shape*a, shape*a*(1-a)
		precisions[i], linears[i] = precision, gradient+precision*means[i]
		bound += sums[i]*(means[i]-offset) - shape*expected
		first -= gradient + failures*expected
		second += failures*(2*a-expected) - precision
	}
	return bound, first, second
}

package ccgpfa

import (
	"math"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// stateSpace is a Matérn process as the Markov chain of its value and scaled derivatives,
// which is exact. Orders below three leave the rest of each array zero.
type stateSpace struct {
	order                  int
	transition, stationary square
	steps                  []filterStep
}

type (
	triple [3]float64
	square [3]triple
)

type filterStep struct {
	covariance         triple // of the predicted state with its first element
	mean, pull, weight float64
}

func (a *square) apply(x triple) (y triple) {
	for i := range y {
		y[i] = a[i][0]*x[0] + a[i][1]*x[1] + a[i][2]*x[2]
	}
	return y
}

func (a *square) transposed() (b square) {
	for i := range a {
		b[0][i], b[1][i], b[2][i] = a[i][0], a[i][1], a[i][2]
	}
	return b
}

// sandwich returns a b aᵀ, for a symmetric b.
func (a *square) sandwich(b *square) square {
	half := square{b.apply(a[0]), b.apply(a[1]), b.apply(a[2])}
	return square{a.apply(half[0]), a.apply(half[1]), a.apply(half[2])}
}

func (p *stateSpace) setLength(length float64) {
	// The drift is a nilpotent matrix less the identity, so its exponential is a short series.
	var nilpotent square
	switch p.order {
	case 1:
		p.stationary = square{{1}}
	case 2:
		p.stationary, nilpotent = square{{1}, {0, 1}}, square{{1, 1}, {-1, -1}}
	default:
		p.stationary, nilpotent = square{{1, 0, -1.0 / 3}, {0, 1.0 / 3}, {-1.0 / 3, 0, 1}}, square{{1, 1}, {0, 1, 1}, {-1, -3, -2}}
	}
	rate, columns := math.Sqrt(float64(2*p.order-1))/length, nilpotent.transposed()
	for i := range p.order {
		squared := columns.apply(nilpotent[i])
		for j := range p.order {
			p.transition[i][j] = math.Exp(-rate) * rate * (nilpotent[i][j] + rate/2*squared[j])
		}
		p.transition[i][i] += math.Exp(-rate)
	}
}

// condition is a Kalman filter and the Bryson-Frazier smoother, which inverts nothing.
func (p *stateSpace) condition(precision, linear, mean, variance []float64) (logZ float64) {
	var (
		state  triple
		excess square // the covariance less the stationary one
	)
	p.steps = vec.Resize(p.steps, len(linear))
	shrinkage := vec.NewLogProduct()
	for t := range linear {
		step := &p.steps[t]
		for i := range state {
			step.covariance[i] = p.stationary[0][i] + excess[0][i]
		}
		ratio, residual := 1+precision[t]*step.covariance[0], linear[t]-precision[t]*state[0]
		step.mean, step.pull, step.weight = state[0], residual/ratio, precision[t]/ratio
		logZ += state[0]*(linear[t]+residual)/2 + step.covariance[0]*residual*step.pull/2
		shrinkage.Times(ratio)
		for i, c := range step.covariance {
			state[i] += c * step.pull
			for j, d := range step.covariance {
				excess[i][j] -= step.weight * c * d
			}
		}
		state, excess = p.transition.apply(state), p.transition.sandwich(&excess)
	}
	var (
		pull   triple
		weight square
	)
	back := p.transition.transposed()
	for t := len(mean) - 1; t >= 0; t-- {
		step, through := &p.steps[t], back
		for j := range back {
			for i, c := range step.covariance {
				through[0][j] -= step.weight * c * back[i][j]
			}
		}
		pull, weight = through.apply(pull), through.sandwich(&weight)
		pull[0] += step.pull
		weight[0][0] += step.weight
		spread := weight.apply(step.covariance)
		mean[t], variance[t] = step.mean+vec.Dot(step.covariance[:], pull[:]), step.covariance[0]-vec.Dot(step.covariance[:], spread[:])
	}
	return logZ - shrinkage.Log()/2
}

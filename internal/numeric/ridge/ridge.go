// Package ridge decodes by ridge regression, with the penalty chosen by nested cross-validation.
package ridge

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A Sample is one observation, and the fold that holds it out.
type Sample struct {
	Features, Targets []float64
	Fold              int
}

// A Result is one fold's R², averaged over the targets, and the penalty that the other folds chose.
type Result struct{ R2, Penalty float64 }

const innerFolds = 5

// CrossValidate tests on each fold in turn. As in the ccGPFA paper, the penalty is the best of
// 50 from 1e-4 to 1e4 on five consecutive parts of the training samples.
func CrossValidate(samples []Sample, folds int) (results []Result, err error) {
	penalties := floats.LogSpan(make([]float64, 50), 1e-4, 1e4)
	for fold := range folds {
		var train, test []Sample
		for _, s := range samples {
			if s.Fold == fold {
				test = append(test, s)
			} else {
				train = append(train, s)
			}
		}
		if len(test) < 2 || len(train) < 2*innerFolds {
			return nil, fmt.Errorf("a fold has %d bins to test on and %d to train on; decoding needs at least 2 and %d", len(test), len(train), 2*innerFolds)
		}
		var all mat.Dense
		parts, scores := make([]*mat.Dense, innerFolds), make([]float64, len(penalties))
		for k := range parts {
			parts[k] = moments(train[k*len(train)/innerFolds:(k+1)*len(train)/innerFolds], samples[0])
			if k == 0 {
				all.CloneFrom(parts[0])
			} else {
				all.Add(&all, parts[k])
			}
		}
		features := len(samples[0].Features)
		for _, part := range parts {
			var rest mat.Dense
			rest.Sub(&all, part)
			floats.Add(scores, explained(&rest, part, features, penalties))
		}
		best := floats.MaxIdx(scores)
		results = append(results, Result{explained(&all, moments(test, samples[0]), features, penalties[best:best+1])[0], penalties[best]})
	}
	if results == nil {
		return nil, errors.New("there are no folds")
	}
	return results, nil
}

// moments returns the sum of z zᵀ, where z is 1, the features and the targets. They are
// measured from one sample, so that a large offset costs no precision.
func moments(samples []Sample, origin Sample) *mat.Dense {
	const chunk = 512
	features, size := len(origin.Features), 1+len(origin.Features)+len(origin.Targets)
	sum, rows := mat.NewSymDense(size, nil), mat.NewDense(chunk, size, nil)
	for ; len(samples) > 0; samples = samples[min(chunk, len(samples)):] {
		rows.Zero()
		for i, s := range samples[:min(chunk, len(samples))] {
			z := rows.RawRowView(i)
			z[0] = 1
			floats.SubTo(z[1:1+features], s.Features, origin.Features)
			floats.SubTo(z[1+features:], s.Targets, origin.Targets)
		}
		sum.SymRankK(sum, 1, rows.T())
	}
	return mat.DenseCopyOf(sum)
}

// explained returns the test R² under each penalty. The intercept is not penalised, and a
// target that does not vary in the test counts as 0.
func explained(train, test *mat.Dense, features int, penalties []float64) []float64 {
	size, _ := train.Dims()
	centred := func(m *mat.Dense, i, j int) float64 { return m.At(i, j) - m.At(0, i)*m.At(0, j)/m.At(0, 0) }
	scatter, scores := mat.NewSymDense(features, nil), make([]float64, len(penalties))
	for i := range features {
		for j := range i + 1 {
			scatter.SetSym(i, j, centred(train, 1+i, 1+j))
		}
	}
	var (
		eigen             mat.EigenSym
		vectors           mat.Dense
		projected, shrunk mat.VecDense
	)
	eigen.Factorize(scatter, true)
	eigen.VectorsTo(&vectors)
	values, cross := eigen.Values(nil), mat.NewVecDense(features, nil)
	for target := 1 + features; target < size; target++ {
		for i := range features {
			cross.SetVec(i, centred(train, 1+i, target))
		}
		projected.MulVec(vectors.T(), cross)
		for k, penalty := range penalties {
			shrunk.CloneFromVec(&projected)
			for i, value := range values {
				shrunk.SetVec(i, projected.AtVec(i)/(max(value, 0)+penalty))
			}
			// The residual of a sample is this vector times its z.
			residual := mat.NewVecDense(size, nil)
			residual.SliceVec(1, 1+features).(*mat.VecDense).MulVec(&vectors, &shrunk)
			residual.SetVec(target, -1)
			residual.SetVec(0, -mat.Dot(residual, train.RowView(0))/train.At(0, 0))
			if total := centred(test, target, target); total > 1e-12*test.At(target, target) {
				scores[k] += (1 - mat.Inner(residual, test, residual)/total) / float64(size-1-features)
			}
		}
	}
	return scores
}

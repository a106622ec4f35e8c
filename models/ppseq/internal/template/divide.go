package template

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// A Division parts a type's members into the two groups that most seldom fire in the same event.
type Division struct {
	First []bool // by member
	// Correlation is that of the two groups' spikes over the events. It is near −1 if two sequences are merged.
	Correlation float64
	// Excess is the variance of the contrast between the groups, as a multiple of the most that noise would give.
	Excess float64
}

// Divide takes each member's spikes in each event. The groups are the signs of their first principal component,
// once what all members share in an event is taken out.
func Divide(spikes [][]float64) Division {
	const steps = 30
	rows := standardised(spikes)
	if len(rows) < 2 || len(rows[0]) < 2 {
		return Division{}
	}
	events := len(rows[0])
	shared := make([]float64, events)
	for _, row := range rows {
		floats.AddScaled(shared, 1/float64(len(rows)), row)
	}
	contrast, loadings := floats.SubTo(make([]float64, events), rows[0], shared), make([]float64, len(rows))
	for range steps {
		for i, row := range rows {
			loadings[i] = floats.Dot(row, contrast)
		}
		floats.AddConst(-stat.Mean(loadings, nil), loadings)
		norm := floats.Norm(loadings, 2)
		if norm == 0 {
			return Division{}
		}
		clear(contrast)
		for i, row := range rows {
			floats.AddScaled(contrast, loadings[i]/norm, row)
		}
	}
	first, second := make([]float64, events), make([]float64, events)
	inFirst := make([]bool, len(rows))
	for i, row := range rows {
		inFirst[i] = loadings[i] > 0
		if inFirst[i] {
			floats.Add(first, row)
		} else {
			floats.Add(second, row)
		}
	}
	// That is the edge of the Marchenko-Pastur law.
	noise := 1 + math.Sqrt(float64(len(rows))/float64(events))
	return Division{inFirst, stat.Correlation(first, second, nil), stat.Variance(contrast, nil) / (noise * noise)}
}

// standardised returns the roots of the counts with mean 0 and variance 1, or 0 in a row that never varies.
func standardised(counts [][]float64) (rows [][]float64) {
	for _, own := range counts {
		row := make([]float64, len(own))
		for k, count := range own {
			row[k] = math.Sqrt(count)
		}
		if mean, deviation := stat.MeanStdDev(row, nil); deviation > 1e-9 {
			floats.AddConst(-mean, row)
			floats.Scale(1/deviation, row)
		} else {
			clear(row)
		}
		rows = append(rows, row)
	}
	return rows
}

// halves returns a template for each group of a division of its members, or none if its members do fire together.
func (f *Field) halves(t Template) (parts []Template) {
	const doubtful = -0.1
	events := f.Events(t)
	spikes := make([][]float64, len(t.Members))
	for i, m := range t.Members {
		for _, e := range events {
			spikes[i] = append(spikes[i], f.sayOf(m, e).spikes)
		}
	}
	division := Divide(spikes)
	if !(division.Correlation < doubtful && division.Excess > 1) {
		return nil
	}
	// Each group has about half of the events, and so twice the weight in them.
	parts = []Template{{Rate: t.Rate / 2}, {Rate: t.Rate / 2}}
	for i, m := range t.Members {
		part := &parts[1]
		if division.First[i] {
			part = &parts[0]
		}
		m.Weight *= 2
		part.Members = append(part.Members, m)
	}
	return parts
}

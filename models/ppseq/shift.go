package ppseq

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

// commonShifts returns, by type and draw, how much later all of a type's offsets are than when their
// weighted mean is 0. The spikes say nothing of that shift, which moves all its events the other way.
func commonShifts(draws []*Draw) (shifts [][]float64) {
	for r := range draws[0].Params.Responses {
		reference := draws[len(draws)-1].Params.Responses[r]
		own := make([]float64, len(draws))
		// The first pass lines the draws up with one of them, and the second with their medians.
		for range 2 {
			for d, draw := range draws {
				own[d] = robustShift(reference, draw.Params.Responses[r])
			}
			reference = typicalResponses(draws, r, own)
		}
		centre := 0.0
		for _, resp := range reference {
			centre += resp.Weight * resp.Offset
		}
		for d := range own {
			own[d] += centre
		}
		shifts = append(shifts, own)
	}
	return shifts
}

// robustShift is the weighted mean of the neurons' shifts, without those that are more than a width from their median.
func robustShift(reference, responses []Response) float64 {
	type lag struct{ shift, weight, width float64 }
	var lags []lag
	total := 0.0
	for n, resp := range responses {
		if weight := min(resp.Weight, reference[n].Weight) / reference[n].Variance; weight > 0 {
			lags = append(lags, lag{resp.Offset - reference[n].Offset, weight, reference[n].Width()})
			total += weight
		}
	}
	slices.SortFunc(lags, func(a, b lag) int { return cmp.Compare(a.shift, b.shift) })
	var median, below, sum, weights float64
	for i := 0; i < len(lags) && below < total/2; i++ {
		median = lags[i].shift
		below += lags[i].weight
	}
	for _, l := range lags {
		if math.Abs(l.shift-median) <= l.width {
			sum += l.weight * l.shift
			weights += l.weight
		}
	}
	return sum / cmp.Or(weights, 1)
}

// typicalResponses returns mean weights, and the median offsets and variances of the draws in which a neuron has weight.
func typicalResponses(draws []*Draw, r int, shifts []float64) []Response {
	const mostDraws = 128
	typical, used := make([]Response, len(draws[0].Params.Background)), spread(len(draws), mostDraws)
	var offsets, variances []float64
	for n := range typical {
		offsets, variances = offsets[:0], variances[:0]
		for _, d := range used {
			if resp := draws[d].Params.Responses[r][n]; resp.Weight > 0 {
				typical[n].Weight += resp.Weight / float64(len(used))
				offsets = append(offsets, resp.Offset-shifts[d])
				variances = append(variances, resp.Variance)
			}
		}
		typical[n].Variance = 1
		if len(offsets) > 0 {
			typical[n].Offset, typical[n].Variance = medianEstimate(offsets).Value, medianEstimate(variances).Value
		}
	}
	return typical
}

// CentredOffsets returns the offsets, by neuron and type, with each type's weighted mean offset fixed at 0.
// Their intervals hold only what is unsure about one neuron's timing against the others.
func (p *Posterior) CentredOffsets() [][]Estimate {
	draws := p.draws()
	shifts, values, offsets := commonShifts(draws), make([]float64, len(draws)), make([][]Estimate, len(p.Neurons))
	for n := range offsets {
		for r := range shifts {
			for d, draw := range draws {
				values[d] = draw.Params.Responses[r][n].Offset - shifts[r][d]
			}
			offsets[n] = append(offsets[n], medianEstimate(values))
		}
	}
	return offsets
}

// CommonShifts returns what CentredOffsets takes from the offsets, by type and then by draw of the pooled chains.
func (p *Posterior) CommonShifts() [][]float64 { return commonShifts(p.draws()) }

// CentredTimes returns the listed events' times to go with CentredOffsets: when the middle of each one's spikes is due.
func (p *Posterior) CentredTimes() []Estimate {
	draws := p.draws()
	shifts, times := commonShifts(draws), make([]Estimate, len(p.Events))
	for r := range shifts {
		seen := sightings(draws, r, shifts[r])
		tolerance := matchTolerance(typicalResponses(draws, r, shifts[r])) * typicalWarp(draws, r)
		usualShift := medianEstimate(slices.Clone(shifts[r])).Value
		groups := group(seen, len(draws), tolerance)
		centres := make([]Estimate, len(groups))
		for g, members := range groups {
			values := make([]float64, len(members))
			for i, s := range members {
				values[i] = s.time
			}
			centres[g] = medianEstimate(values)
		}
		slices.SortFunc(centres, func(a, b Estimate) int { return cmp.Compare(a.Value, b.Value) })
		for k, e := range p.Events {
			if e.Type == r {
				times[k] = nearestEstimate(centres, e.Time, e.Warp.Value*usualShift, tolerance)
			}
		}
	}
	return times
}

// nearestEstimate returns the ordered estimate that is nearest to a shifted one or, if none is within the tolerance, the shifted one.
func nearestEstimate(ordered []Estimate, e Estimate, shift, tolerance float64) Estimate {
	nearest := Estimate{e.Value + shift, e.Lower + shift, e.Upper + shift}
	target := nearest.Value
	next := sort.Search(len(ordered), func(i int) bool { return ordered[i].Value >= target })
	for _, candidate := range ordered[max(next-1, 0):min(next+1, len(ordered))] {
		if gap := math.Abs(candidate.Value - target); gap <= tolerance {
			nearest, tolerance = candidate, gap
		}
	}
	return nearest
}

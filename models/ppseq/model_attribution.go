package ppseq

import (
	"cmp"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/run/parallel"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/ppseq/internal/history"
	"github.com/spikebook/spikebook/models/ppseq/internal/trains"
)

const (
	// A spike passes its cause on through the own-history terms that are no slower than this share of
	// an event, and over up to so many such scales and spikes.
	burstShare, burstReach, burstSpikes = 0.5, 5, 50
)

// attribute gives each spike its most probable cause. A spike that an event's spike set off, as in a burst,
// belongs to that event too.
func (m *Model) attribute(draws []*Draw, labels [][]int32, events []EventSummary, threads int) Attribution {
	data, rates := cmp.Or(m.data.all, m.data), m.sampler.Background
	if m.test != nil {
		rates = m.covariates.RatesAt(m.finding.Background, m.all, m.all, threads)
	}
	inMembers, slowest := 1, make([]float64, data.Neurons)
	for _, t := range m.finding.State.Types {
		scale := burstShare * t.Duration() * m.warps.Typical()
		for _, member := range t.Members {
			slowest[member.Neuron] = max(slowest[member.Neuron], scale)
			inMembers += len(data.timesOf[member.Neuron])
		}
	}
	const mostDraws = 200
	used := spread(len(draws), min(max(attributionBudget/8/inMembers, minDraws), mostDraws))
	suspects := make([]suspect, len(used))
	for i, d := range used {
		suspects[i] = newSuspect(draws[d], math.Inf(1))
	}

	out := Attribution{make([]int32, data.Len()), slices.Repeat([]float32{1}, data.Len()), slices.Repeat([]float32{1}, data.Len())}
	parallel.For(threads, data.Neurons, func(_, task int) {
		n := data.busiest[task]
		p := poll{times: data.timesOf[n], bases: m.basesOf(n, data, rates), types: len(draws[0].Params.Responses)}
		p.ballots = make([]*ballot, len(p.times))
		for i, s := range suspects {
			p.cast(s, n, s.Params.Background[n]/m.meanBackground(n), labels[used[i]], 1/float64(len(used)))
		}
		p.inherit(m.covariates.Bursts(m.finding.Background, n, slowest[n]), burstReach*slowest[n])
		for i, b := range p.ballots {
			if b == nil {
				continue
			}
			spike, best := data.byNeuron[n][i], b.winner(events)
			out.Event[spike], out.Probability[spike], out.Background[spike] = best.event, float32(best.chance), float32(b.byType[0])
		}
	})
	return out
}

// basesOf returns the background at each of a neuron's spikes. One in unobserved time gets the mean.
func (m *Model) basesOf(n int, data *Data, rates history.Rates) []float64 {
	bases, times := rates.AtSpikes[n], data.timesOf[n]
	if len(bases) == len(times) {
		return bases
	}
	filled := slices.Repeat([]float64{m.meanBackground(n)}, len(times))
	for i, time := range times {
		if len(bases) > 0 && models.Contains(m.all.Trains[n].Observed, time-m.clock.shiftAt(time)) {
			filled[i], bases = bases[0], bases[1:]
		}
	}
	return filled
}

// A poll gathers the ballots of those spikes of one neuron that any event reaches.
type poll struct {
	times, bases []float64
	types        int
	ballots      []*ballot // nil for a spike that is surely background

	train  trains.Train
	totals []float64
	claims []claim
}

// A claim is one event's rate at one spike.
type claim struct {
	spike, event int
	rate         float64
}

func (p *poll) ballotOf(spike int) *ballot {
	if p.ballots[spike] == nil {
		p.ballots[spike] = &ballot{byType: make([]float64, 1+p.types)}
		p.ballots[spike].byType[0] = 1
	}
	return p.ballots[spike]
}

// cast adds one draw's chances, times its share.
func (p *poll) cast(s suspect, n int, factor float64, labels []int32, share float64) {
	p.claims = p.claims[:0]
	for r, responses := range s.Params.Responses {
		if responses[n].Weight > 0 && len(s.tracks[r].pulses) > 0 {
			p.addClaims(&s.tracks[r], responses[n])
		}
	}
	for _, c := range p.claims {
		if chance := share * c.rate / (factor*p.bases[c.spike] + p.totals[c.spike]); chance > share*leastChance {
			p.ballotOf(c.spike).move(s.Events[c.event].Type, labels[c.event], chance)
		}
	}
	for _, c := range p.claims {
		p.totals[c.spike] = 0
	}
}

// leastChance is that below which a claim is not worth a ballot.
const leastChance = 1e-3

func (p *poll) addClaims(t *track, resp Response) {
	if p.totals == nil {
		p.train, p.totals = trains.NewTrain(p.times, nil), make([]float64, len(p.times))
	}
	train, _ := t.train(resp, 0)
	for k := range t.pulses {
		pulse := &t.pulses[k]
		centre, reach := pulse.Time+resp.Offset/pulse.Speed, trains.Reach*resp.Width()/math.Abs(pulse.Speed)
		for i := p.train.From(centre - reach); i < len(p.times) && p.times[i] <= centre+reach; i++ {
			rate := train.At(pulse, p.times[i])
			p.totals[i] += rate
			p.claims = append(p.claims, claim{i, pulse.Index, rate})
		}
	}
}

// move takes a chance from the background, and gives it to a type and to its listed event, if any.
func (b *ballot) move(r int, label int32, chance float64) {
	b.byType[0] = max(b.byType[0]-chance, 0)
	b.byType[1+r] += chance
	if label != 0 {
		b.add(label, chance)
	}
}

// inherit passes chances on from each spike to the later ones that it may have set off.
func (p *poll) inherit(bursts history.Bursts, reach float64) {
	type legacy struct {
		time   float64
		byType []float64
		best   vote
	}
	const leastLegacy = 0.02
	var recent []legacy
	for i, time := range p.times {
		for len(recent) > burstSpikes || len(recent) > 0 && time-recent[0].time > reach {
			recent = recent[1:]
		}
		background := 1.0
		if b := p.ballots[i]; b != nil {
			background = b.byType[0]
		}
		for _, parent := range recent {
			setOff := background * min(bursts.After(time-parent.time)/p.bases[i], 1)
			if parent.time == time || setOff*(1-parent.byType[0]) < leastChance {
				continue
			}
			b := p.ballotOf(i)
			for r, chance := range parent.byType[1:] {
				b.move(r, 0, setOff*chance)
			}
			if parent.best.event != 0 {
				b.add(parent.best.event, setOff*parent.best.chance)
			}
		}
		if b := p.ballots[i]; b != nil && 1-b.byType[0] > leastLegacy {
			best := slices.MaxFunc(append(slices.Clip(b.byEvent), vote{}), func(a, b vote) int { return cmp.Compare(a.chance, b.chance) })
			recent = append(recent, legacy{time, b.byType, best})
		}
	}
}

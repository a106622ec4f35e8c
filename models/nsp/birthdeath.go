package nsp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// pinned is an intensity so high that no proposal changes it or takes its point.
const pinned = 1e280

// birthScratch's slices of numbers are indexed by point, from the block's start.
type birthScratch struct {
	// intensity sums the background and the own clusters that reach a point. It
	// is pinned where the parent is a guest or does not reach the point.
	intensity []float64
	invAlone  []float64
	response  []float64 // the density under the cluster in question
	changed   []float64 // the intensity once that cluster is added or removed
	alive     []int32
	stolen    []int32
}

// birthsAndDeaths proposes to add or remove whole clusters, given the other
// clusters' parameters and amplitudes. A newborn is drawn as if to explain one
// random point, and takes each point in reach with its share of the intensity
// there; the members of a dying cluster go to the others in the same way. The
// acceptance ratio is then that of the likelihood with parents summed out.
// During these moves a slot's From and To hold its reach.
func (w *worker[C]) birthsAndDeaths(proposals int, reallocate bool) {
	if proposals == 0 && !reallocate || w.from == w.to {
		return
	}
	w.tabulateIntensity()
	for range proposals {
		if w.rng.Float64() < 0.5 {
			w.proposeBirth()
		} else if len(w.alive) > 0 {
			w.proposeDeath()
		}
	}
	if reallocate {
		w.reallocate()
	}
}

// reallocate redraws each point's parent given the clusters' parameters and amplitudes.
// A cluster's only member stays, as does a pinned point.
func (w *worker[C]) reallocate() {
	left := w.changed // of each point's draw, once the weights so far are taken off
	settle := func(i int, k int32, weight float64) {
		left[i] -= weight
		if left[i] >= 0 {
			return
		}
		left[i] = pinned
		if own := w.parent[w.from+i]; own == 0 || w.slots[own].Size > 1 {
			w.slots[own].Size--
			w.slots[k].Size++
			w.parent[w.from+i] = k
		}
	}
	for i := range left {
		background, _ := w.explicit.Baseline(w.from + i)
		left[i] = w.rng.Float64() * w.intensity[i]
		settle(i, 0, background)
	}
	for _, k := range w.alive {
		for i, hi := w.respond(&w.slots[k]); i < hi; i++ {
			settle(i, k, w.slots[k].Amplitude*w.response[i])
		}
	}
	w.slots[0].Size = 0
}

func (w *worker[C]) tabulateIntensity() {
	points := w.to - w.from
	w.intensity, w.invAlone = vec.Resize(w.intensity, points), vec.Resize(w.invAlone, points)
	w.response, w.changed = vec.Resize(w.response, points), vec.Resize(w.changed, points)
	for i := range points {
		background, alone := w.explicit.Baseline(w.from + i)
		w.intensity[i], w.invAlone[i] = background, 1/alone
	}
	w.alive = w.alive[:0]
	for k := range int32(len(w.slots)) {
		if !w.isOwn(k) {
			continue
		}
		w.alive = append(w.alive, k)
		slot := &w.slots[k]
		lo, hi := w.respond(slot)
		floats.AddScaled(w.intensity[lo:hi], slot.Amplitude, w.response[lo:hi])
	}
	for i, parent := range w.parent[w.from:w.to] {
		if parent != 0 && !w.slots[parent].reaches(w.from+i) {
			w.intensity[i] = pinned
		}
	}
}

func (s *Slot[C]) reaches(point int) bool { return int(s.From) <= point && point < int(s.To) }

// respond sets a slot's reach and fills response over it. It returns the reach
// counted from the block's start.
func (w *worker[C]) respond(slot *Slot[C]) (lo, hi int) {
	from, to := w.inBlock(w.explicit.Reach(&slot.Params))
	slot.From, slot.To = int32(from), int32(to)
	lo, hi = from-w.from, to-w.from
	w.explicit.Densities(&slot.Params, from, w.response[lo:hi])
	return lo, hi
}

// logBirthOdds is the log acceptance ratio of a birth that leaves count
// clusters, given the intensity without the newborn and with it.
func (w *worker[C]) logBirthOdds(slot *Slot[C], without, with []float64, count int) float64 {
	lo, hi := int(slot.From)-w.from, int(slot.To)-w.from
	gain := vec.SumLog(with[lo:hi]) - vec.SumLog(without[lo:hi]) - slot.Amplitude
	proposal := floats.Dot(w.response[lo:hi], w.invAlone[lo:hi]) / float64(w.to-w.from)
	return gain + math.Log(w.prior.Rate/(proposal*float64(count)))
}

func (w *worker[C]) proposeBirth() {
	k := w.claimSlot()
	slot := &w.slots[k]
	anchor := w.from + w.rng.IntN(w.to-w.from)
	w.stolen = append(w.stolen[:0], int32(anchor))
	w.model.Draw(&slot.Params, w.stolen, w.rng)
	slot.Amplitude = w.rng.Gamma(w.prior.Shape) / w.prior.InvScale
	lo, hi := w.respond(slot)
	floats.AddScaledTo(w.changed[lo:hi], w.intensity[lo:hi], slot.Amplitude, w.response[lo:hi])
	accepted := slot.reaches(anchor) &&
		math.Log(w.rng.Float64()) < w.logBirthOdds(slot, w.intensity, w.changed, len(w.alive)+1) &&
		w.steal(k, lo, hi)
	if !accepted {
		w.vacate(k)
		return
	}
	copy(w.intensity[lo:hi], w.changed[lo:hi])
	w.alive = append(w.alive, k)
}

// steal gives a newborn its members. It changes nothing and returns false if
// that would leave any cluster empty, since no death could undo such a birth.
func (w *worker[C]) steal(k int32, lo, hi int) bool {
	w.stolen = w.stolen[:0]
	emptied := false
	for i := lo; i < hi; i++ {
		if w.rng.Float64()*w.changed[i] > w.intensity[i] {
			w.stolen = append(w.stolen, int32(w.from+i))
			if parent := w.parent[w.from+i]; parent != 0 {
				w.slots[parent].Size--
				emptied = emptied || w.slots[parent].Size == 0
			}
		}
	}
	for _, point := range w.stolen {
		if !emptied {
			w.parent[point] = k
			w.slots[k].Size++
		} else if parent := w.parent[point]; parent != 0 {
			w.slots[parent].Size++
		}
	}
	return w.slots[k].Size > 0
}

// cancellation is the share of an intensity below which subtraction has lost
// too many digits, and the rest is summed afresh.
const cancellation = 1e-6

func (w *worker[C]) proposeDeath() {
	at := w.rng.IntN(len(w.alive))
	k := w.alive[at]
	slot := &w.slots[k]
	lo, hi := w.respond(slot)
	changed, intensity := w.changed[lo:hi], w.intensity[lo:hi]
	floats.AddScaledTo(changed, intensity, -slot.Amplitude, w.response[lo:hi])
	for i, rest := range changed {
		if rest < cancellation*intensity[i] {
			_, changed[i] = w.weighHeirs(w.from+lo+i, k)
		}
	}
	if math.Log(w.rng.Float64()) >= -w.logBirthOdds(slot, w.changed, w.intensity, len(w.alive)) {
		return
	}
	reached := int32(0)
	for _, parent := range w.parent[slot.From:slot.To] {
		if parent == k {
			reached++
		}
	}
	if reached < slot.Size {
		return // no birth could have made this cluster
	}
	for point := w.from + lo; point < w.from+hi; point++ {
		if w.parent[point] != k {
			continue
		}
		weights, _ := w.weighHeirs(point, k)
		heir := w.rng.Categorical(weights)
		w.parent[point] = int32(heir)
		if heir != 0 {
			w.slots[heir].Size++
		}
	}
	copy(w.intensity[lo:hi], w.changed[lo:hi])
	w.alive = slices.Delete(w.alive, at, at+1)
	w.vacate(k)
}

// weighHeirs returns each slot's intensity at a point, without the dying slot's.
func (w *worker[C]) weighHeirs(point int, dying int32) (weights []float64, total float64) {
	w.weights = vec.Resize(w.weights, len(w.slots))
	clear(w.weights)
	w.weights[0], _ = w.explicit.Baseline(point)
	total = w.weights[0]
	for _, k := range w.alive {
		if slot := &w.slots[k]; k != dying && slot.reaches(point) {
			w.weights[k] = slot.Amplitude * w.densityAt(slot, point)
			total += w.weights[k]
		}
	}
	return w.weights, total
}

package template

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// A Plan says how hard to search.
type Plan struct {
	Scales  []float64 // the times over which a neuron's response may be spread
	Longest float64   // the most that a template's offsets may span
	Seeds   int       // grown at each time scale, in each round
	// Wanted is the number of sequences after which no more seeds are grown, and Most that of templates of any sort.
	Wanted, Most int
	Rounds       int // of fresh seeds, each after the templates before are explained
}

const (
	// A template is grown for this many rounds when the field has changed under it.
	regrowthRounds = 4
	// Templates that overlap by more than this are the same sequence.
	sameSequence = 0.6
)

// A search keeps the templates that explain most of a field, one after another.
type search struct {
	*grower
	accepted []Candidate
	events   [][]Event   // of each accepted one
	spare    []Candidate // that do not pay their way
}

// newSearch works on a copy of the field, to whose base it adds each template that it accepts.
func newSearch(ctx context.Context, f Field, plan Plan) *search {
	f.Base = f.Base.Clone()
	return &search{grower: newGrower(ctx, &f, plan)}
}

// run accepts up to the most templates, and grows fresh seeds only while fewer than are wanted look ordered.
func (s *search) run(wanted, most int) {
	for round := range s.plan.Rounds {
		before, ordered := len(s.accepted), 0
		for _, c := range s.accepted {
			if c.LooksOrdered() {
				ordered++
			}
		}
		if ordered >= wanted || before >= most {
			return
		}
		s.acceptBest(s.growSeeds(round == 0), most)
		if len(s.accepted) == before {
			return
		}
	}
}

// growSeeds grows the clearest seeds of every time scale, but for those that a template already holds.
func (s *search) growSeeds(crowds bool) (pool []Candidate) {
	lists := make([][]seed, len(s.plan.Scales))
	for i, scale := range s.plan.Scales {
		if s.ctx.Err() == nil {
			lists[i] = s.seeds(scale)
		}
	}
	try := func(t Template) {
		young := s.grow(t, 0, lenientRounds)
		if len(young.Members) == 0 || slices.ContainsFunc(pool, func(c Candidate) bool { return c.Merit > young.Merit && s.alike(c.Template, young.Template) }) {
			return
		}
		if grown := s.grow(young.Template, lenientRounds, growthRounds); grown.Merit > min(young.Merit, 0) {
			young = grown
		}
		pool = append(pool, young)
	}
	for range s.plan.Seeds {
		for i := range lists {
			for len(lists[i]) > 0 && slices.ContainsFunc(pool, func(c Candidate) bool { return c.holds(lists[i][0]) }) {
				lists[i] = lists[i][1:]
			}
		}
		order := make([]int, 0, len(lists))
		for i, list := range lists {
			if len(list) > 0 {
				order = append(order, i)
			}
		}
		slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(lists[j][0].promise, lists[i][0].promise) })
		for _, i := range order {
			next := lists[i][0]
			lists[i] = lists[i][1:]
			if !slices.ContainsFunc(pool, func(c Candidate) bool { return c.holds(next) }) {
				try(next.Template)
			}
		}
	}
	for i := len(s.plan.Scales) - 1; i >= 0 && crowds; i-- {
		try(s.crowdSeed(s.plan.Scales[i]))
	}
	return pool
}

// holds reports whether a candidate that pays its way has the seed's first two neurons at about the seed's lag and time scale.
func (c Candidate) holds(s seed) bool {
	const scaleRange = 8
	a, hasFirst := c.member(s.Members[0].Neuron)
	b, hasSecond := c.member(s.Members[1].Neuron)
	if c.Merit <= 0 || !hasFirst || !hasSecond {
		return false
	}
	width, seedWidth := math.Hypot(a.Width, b.Width), math.Sqrt2*s.Members[0].Width
	gap := math.Abs(b.Offset - a.Offset - (s.Members[1].Offset - s.Members[0].Offset))
	return gap < 2*max(width, seedWidth) && width < scaleRange*seedWidth
}

// acceptBest accepts the best of the pool, until it has so many. A candidate's merit is brought up to
// date only when it comes to the top, since explaining other spikes seldom raises it.
func (s *search) acceptBest(pool []Candidate, most int) {
	type entry struct {
		Candidate
		after int // the number of accepted templates that its merit allows for
	}
	var queue []entry
	for _, c := range pool {
		queue = append(queue, entry{c, len(s.accepted)})
	}
	for len(queue) > 0 && len(s.accepted) < most && s.ctx.Err() == nil {
		slices.SortStableFunc(queue, func(a, b entry) int { return cmp.Compare(b.Merit, a.Merit) })
		top := queue[0]
		queue = queue[1:]
		switch {
		case len(top.Members) == 0 || s.knows(top.Template):
		case top.Merit <= 0:
			s.spare = append(s.spare, top.Candidate)
		case top.after < len(s.accepted):
			queue = append(queue, entry{s.regrow(top.Template), len(s.accepted)})
		default:
			for _, c := range s.undivided(top.Candidate) {
				if len(s.accepted) < most {
					s.offer(c)
				}
			}
		}
	}
}

// undivided returns the candidate, or two if they do better. Sequences that share neurons can grow into
// one template, with every member of both.
func (s *search) undivided(whole Candidate) []Candidate {
	parts := s.halves(whole.Template)
	if parts == nil {
		return []Candidate{whole}
	}
	first := s.regrowBeside(parts[0], parts[1])
	if first.Merit <= 0 {
		return []Candidate{whole}
	}
	second := s.regrowBeside(parts[1], first.Template)
	if second.Merit <= 0 || first.Merit+second.Merit <= whole.Merit || s.alike(first.Template, second.Template) {
		return []Candidate{whole}
	}
	if second.Merit > first.Merit {
		return []Candidate{second, first}
	}
	return []Candidate{first, second}
}

// regrowBeside regrows a template with another's events explained.
func (s *search) regrowBeside(t, other Template) Candidate {
	beside := *s.Field
	beside.Base = slices.Clone(beside.Base)
	for _, m := range other.Members {
		beside.Base[m.Neuron] = slices.Clone(beside.Base[m.Neuron])
	}
	AddEvoked(s.Set, beside.Base, other.Members, s.Events(other))
	return newGrower(s.ctx, &beside, s.plan).grow(t, lenientRounds, regrowthRounds)
}

func (s *search) regrow(t Template) Candidate { return s.grow(t, lenientRounds, regrowthRounds) }

func (s *search) knows(t Template) bool {
	return slices.ContainsFunc(s.accepted, func(c Candidate) bool { return s.alike(c.Template, t) })
}

func (s *search) alike(a, b Template) bool {
	reversible := slices.Min(s.Warps.Values) < 0
	return overlap(a, b, 1) > sameSequence || reversible && overlap(a, b, -1) > sameSequence
}

// offer accepts a candidate, unless it is a fragment of an accepted one.
func (s *search) offer(c Candidate) {
	own := Occurring{c.Template, s.Events(c.Template)}
	for i, whole := range s.accepted {
		if IsFragment(own, Occurring{whole.Template, s.events[i]}, s.Exposure()) {
			return
		}
	}
	AddEvoked(s.Set, s.Base, c.Members, own.Events)
	s.accepted = append(s.accepted, c)
	s.events = append(s.events, own.Events)
}

// overlap returns the Bhattacharyya coefficient of two templates, from 0 to 1, at the best of the shifts
// that line up a neuron of both. A direction of −1 reverses the second.
func overlap(a, b Template, direction float64) (best float64) {
	const triedShifts = 16
	var pairs [][2]Member
	for _, m := range a.Members {
		if other, found := b.member(m.Neuron); found {
			other.Offset *= direction
			pairs = append(pairs, [2]Member{m, other})
		}
	}
	for i := 0; i < len(pairs); i += 1 + len(pairs)/triedShifts {
		shift, sum := pairs[i][1].Offset-pairs[i][0].Offset, 0.0
		for _, pair := range pairs {
			x, y := pair[0], pair[1]
			variance, gap := x.Width*x.Width+y.Width*y.Width, y.Offset-x.Offset-shift
			sum += math.Sqrt(x.Weight*y.Weight*2*x.Width*y.Width/variance) * math.Exp(-gap*gap/(4*variance))
		}
		best = max(best, sum/math.Sqrt(a.Amplitude()*b.Amplitude()))
	}
	return best
}

package sparse

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/spikebook/spikebook/internal/random"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/ppseq/internal/template"
)

// A site is a place where an event is plausible.
type site struct {
	time, warp float64
	spread     float64 // the standard deviation of a proposal's time
	mass       float64 // births a pass
	// present marks an event of the typical state, and certain one that is beyond doubt.
	present, certain bool
}

// sites are one type's proposals for births. Their times are for the guide's offsets; the methods take how
// much later the state's offsets are.
type sites struct {
	list    []site    // in time order
	running []float64 // sums of their masses
	widest  float64   // spread

	warps    template.Warps
	domain   []models.Epoch
	lengths  []float64 // running sums of the domain's epochs
	anywhere float64   // births a pass that go to no site

	total     float64 // births a pass
	proposals float64 // births and deaths a pass
}

const (
	// Beyond these log odds an event is certain, and little effort goes into its birth or death.
	certainLogOdds = 8
	certainEffort  = 0.03
	leastSiteMass  = 0.05
	// A pass weighs at most this many births and deaths for each event, or this many in all if that is more.
	costlyShare, leastCostly = 0.5, 40
	// A birth at a site takes the site's warp this often, and otherwise one from the prior.
	ownWarpShare = 0.6
	// Births that go to no site, for each event, and in any case.
	anywhereShare, leastAnywhere = 0.1, 2
	// A site's proposal is followed this many standard deviations; and an event within so many is the site's own.
	siteReach, ownReach = 8, 4
)

func newSite(e Event, spread, logOdds float64) site {
	s := site{time: e.Time, warp: e.Warp, spread: spread, mass: min(max(math.Exp(0.75*logOdds), leastSiteMass), 1)}
	if logOdds > certainLogOdds {
		s.mass, s.certain = certainEffort, true
	}
	return s
}

func newSites(list []site, events float64, warps template.Warps, domain []models.Epoch) sites {
	slices.SortStableFunc(list, func(a, b site) int { return cmp.Compare(a.time, b.time) })
	s := sites{list: list, warps: warps, domain: domain, anywhere: leastAnywhere + anywhereShare*events}
	for _, site := range list {
		s.total += site.mass
		s.running = append(s.running, s.total)
		s.widest = max(s.widest, site.spread)
	}
	length := 0.0
	for _, epoch := range domain {
		length += epoch.Stop - epoch.Start
		s.lengths = append(s.lengths, length)
	}
	s.total += s.anywhere
	costly := s.total
	for _, site := range list {
		if site.present && !site.certain {
			costly++
		}
	}
	s.proposals = (s.total + events) * min(max(costlyShare*events, leastCostly)/costly, 1)
	return s
}

// draw returns an event without its gain.
func (s *sites) draw(shift float64, rng *random.Source) (e Event) {
	e.Warp = s.warps.Values[rng.Categorical(s.warps.Shares)]
	at := sort.SearchFloat64s(s.running, rng.Float64()*s.total)
	if at == len(s.list) {
		place := rng.Float64() * s.lengths[len(s.lengths)-1]
		epoch := sort.SearchFloat64s(s.lengths, place)
		e.Time = s.domain[epoch].Stop - (s.lengths[epoch] - place)
		return e
	}
	site := s.list[at]
	if rng.Float64() < ownWarpShare {
		e.Warp = site.warp
	}
	e.Time = site.time + site.spread*rng.Normal() - e.Warp*shift
	return e
}

// near returns the sites within so many of the widest spreads of a time.
func (s *sites) near(time, spreads float64) []site {
	from := sort.Search(len(s.list), func(i int) bool { return s.list[i].time >= time-spreads*s.widest })
	to := from
	for to < len(s.list) && s.list[to].time <= time+spreads*s.widest {
		to++
	}
	return s.list[from:to]
}

// intensity returns the births a pass, for each second, that draw gives at an event's time and warp.
func (s *sites) intensity(e Event, shift float64) float64 {
	time, share := e.Time+e.Warp*shift, s.warps.Shares[slices.Index(s.warps.Values, e.Warp)]
	total := s.anywhere * share / s.lengths[len(s.lengths)-1]
	for _, site := range s.near(time, siteReach) {
		warpChance := (1 - ownWarpShare) * share
		if site.warp == e.Warp {
			warpChance += ownWarpShare
		}
		total += site.mass * warpChance * math.Exp(logNormalDensity(time, site.time, site.spread))
	}
	return total
}

// frailty returns the chance that an event, once picked, is put forward for death.
func (s *sites) frailty(e Event, shift float64) float64 {
	time := e.Time + e.Warp*shift
	for _, site := range s.near(time, ownReach) {
		if site.certain && math.Abs(time-site.time) < ownReach*site.spread {
			return certainEffort
		}
	}
	return 1
}

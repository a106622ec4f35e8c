package sparse

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/ppseq/internal/template"
)

// A site is a place where an event is plausible.
type site struct {
	time, warp  float64
	gain        float64
	logOdds     float64 // of there being an event, in the typical state
	spread      float64 // the standard deviation of a proposal's time
	mass        float64 // its births, for each time that an event is picked for death
	frailty     float64 // the chance that its event is then put forward
	splitChance float64 // that its event is tried for a split, once picked
	present     bool    // in the typical state
}

// A zone is time in which births are spread evenly.
type zone struct {
	epochs  []models.Epoch
	lengths []float64 // running sums of the epochs'
	mass    float64   // births a pass
}

func newZone(epochs []models.Epoch, mass float64) zone {
	z, length := zone{epochs: epochs, mass: mass}, 0.0
	for _, epoch := range epochs {
		length += epoch.Stop - epoch.Start
		z.lengths = append(z.lengths, length)
	}
	return z
}

func (z *zone) length() float64 { return z.lengths[len(z.lengths)-1] }

func (z *zone) draw(rng *random.Source) float64 {
	place := rng.Float64() * z.length()
	epoch := sort.SearchFloat64s(z.lengths, place)
	return z.epochs[epoch].Stop - (z.lengths[epoch] - place)
}

// sites are one type's proposals for births. Their times are for the guide's offsets; the methods take how
// much later the state's offsets are.
type sites struct {
	list    []site // in time order
	zones   []zone
	running []float64 // sums of the sites' masses, and then of the zones'
	widest  float64   // spread

	warps template.Warps

	usualSplitChance float64
	total            float64 // births a pass
	proposals        float64 // births and deaths a pass
}

const (
	// A site in doubt is tried this many times a pass. Beyond doubtfulLogOdds either way the effort falls as this power of the odds.
	siteTries, doubtfulLogOdds, effortPower = 2, 3, 0.3
	leastEffort                             = 0.01
	// A pass weighs at most this many births and deaths for each event, or this many in all if that is more.
	costlyShare, leastCostly = 0.9, 30
	// A birth at a site takes the site's warp this often, and otherwise one from the prior.
	ownWarpShare = 0.6
	// A site's proposal is followed this many standard deviations. An event within ownReach of them is the
	// site's own, if it has ownGainShare of the site's gain.
	siteReach, ownReach, ownGainShare = 8, 4, 0.6
)

// effortAt returns the share of the full effort that a choice of these odds deserves.
func effortAt(logOdds float64) float64 {
	return min(max(math.Exp(effortPower*(doubtfulLogOdds-math.Abs(logOdds))), leastEffort), 1)
}

func newSite(e Event, spread, logOdds float64, present bool) site {
	effort := effortAt(logOdds)
	s := site{time: e.Time, warp: e.Warp, gain: e.Gain, logOdds: logOdds, spread: spread, mass: effort, frailty: 1, present: present}
	if logOdds > 0 {
		s.frailty = effort
	}
	return s
}

func newSites(list []site, zones []zone, events float64, warps template.Warps) sites {
	slices.SortStableFunc(list, func(a, b site) int { return cmp.Compare(a.time, b.time) })
	s := sites{list: list, zones: zones, warps: warps}
	deaths := 0.0
	s.usualSplitChance = leastSplits
	for _, site := range list {
		s.total += site.mass
		s.running = append(s.running, s.total)
		s.widest = max(s.widest, site.spread)
		if site.present {
			deaths += site.frailty
			s.usualSplitChance += site.splitChance / events
		}
	}
	for _, zone := range zones {
		s.total += zone.mass
		s.running = append(s.running, s.total)
	}
	s.proposals = (s.total + events) * min(max(costlyShare*events, leastCostly)/(s.total+deaths), siteTries)
	return s
}

// draw returns an event without its gain.
func (s *sites) draw(shift float64, rng *random.Source) (e Event) {
	e.Warp = s.warps.Values[rng.Categorical(s.warps.Shares)]
	at := sort.SearchFloat64s(s.running, rng.Float64()*s.total)
	if at >= len(s.list) {
		e.Time = s.zones[at-len(s.list)].draw(rng)
		return e
	}
	site := s.list[at]
	if rng.Float64() < ownWarpShare {
		e.Warp = site.warp
	}
	e.Time = site.time + site.spread*rng.Normal() - e.Warp*shift
	return e
}

// near returns the sites within reach of a time.
func (s *sites) near(time, reach float64) []site {
	from := sort.Search(len(s.list), func(i int) bool { return s.list[i].time >= time-reach })
	to := from
	for to < len(s.list) && s.list[to].time <= time+reach {
		to++
	}
	return s.list[from:to]
}

// intensity returns the births a pass, for each second, that draw gives at an event's time and warp.
func (s *sites) intensity(e Event, shift float64) float64 {
	time, share := e.Time+e.Warp*shift, s.warps.Shares[slices.Index(s.warps.Values, e.Warp)]
	total := 0.0
	for i := range s.zones {
		if zone := &s.zones[i]; models.Contains(zone.epochs, e.Time) {
			total += zone.mass * share / zone.length()
		}
	}
	for _, site := range s.near(time, siteReach*s.widest) {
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
	time, chance := e.Time+e.Warp*shift, 1.0
	near := s.near(time, ownReach*s.widest)
	for i := range near {
		if site := &near[i]; math.Abs(time-site.time) < ownReach*site.spread && e.Gain > ownGainShare*site.gain {
			chance = min(chance, site.frailty)
		}
	}
	return chance
}

// splitChance returns the highest of the present sites within reach of a time, or the usual one if there are none.
func (s *sites) splitChance(time, reach float64) (chance float64) {
	near := s.near(time, reach)
	for i := range near {
		chance = max(chance, near[i].splitChance)
	}
	return cmp.Or(chance, min(s.usualSplitChance, 1))
}

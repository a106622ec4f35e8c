package ppseq

import (
	"math"

	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/ppseq/internal/history"
	"github.com/spikebook/spikebook/models/ppseq/internal/template"
	"github.com/spikebook/spikebook/models/ppseq/internal/trains"
)

// A scene is the data as the search and the sparse sampler take them, on a clock with long gaps cut short.
type scene struct {
	training *trains.Set
	test     *trains.Set // nil if nothing is held out
	all      *trains.Set // the held-out spikes too
	clock    clock
	scales   trains.Scales
	warps    template.Warps
}

func newScene(data *Data, config Config) *scene {
	s := &scene{}
	s.warps.Values, s.warps.Shares = config.warpGrid()
	epochs := []models.Epoch{{Start: data.Start, Stop: data.Stop}}
	if data.observed == nil {
		s.training = trains.NewSet(data.Spikes, epochs, func(int) []models.Epoch { return epochs })
		s.all, s.scales = s.training, s.training.Scales()
		return s
	}

	// No template outlasts the longest epoch, so no event spans a gap of twice that.
	longest := 0.0
	for _, epoch := range data.epochs {
		longest = max(longest, epoch.Stop-epoch.Start)
	}
	s.clock = newClock(data.epochs, max(2*longest, config.longestGap()))
	epochs = s.clock.moveEpochs(data.epochs)
	moved := func(spikes models.Spikes, observed func(n int) []models.Epoch) *trains.Set {
		spikes = s.clock.moveSpikes(spikes)
		spikes.Start, spikes.Stop = epochs[0].Start, epochs[len(epochs)-1].Stop
		return trains.NewSet(spikes, epochs, func(n int) []models.Epoch { return s.clock.moveEpochs(observed(n)) })
	}
	s.training = moved(data.Spikes, func(n int) []models.Epoch { return data.observed[n] })
	s.all, s.scales = s.training, s.training.Scales()
	if test := data.test; test != nil {
		recorded := make([][]models.Epoch, data.Neurons)
		for n := range recorded {
			recorded[n] = models.Merge(append(test.observed[n][:len(test.observed[n]):len(test.observed[n])], data.observed[n]...))
		}
		s.test = moved(test.Spikes, func(n int) []models.Epoch { return test.observed[n] })
		s.all = moved(data.all.Filter(func(n int32, t float64) bool { return models.Contains(recorded[n], t) }),
			func(n int) []models.Epoch { return recorded[n] })
	}
	return s
}

// minWidth keeps a response from closing in on the ticks of the recording's clock.
func (s *scene) minWidth() float64 { return s.scales.Resolution / 2 / s.warps.Typical() }

func (s *scene) field(background history.Rates) *template.Field {
	return &template.Field{Set: s.training, Base: background.AtSpikes, Warps: s.warps, MinWidth: s.minWidth(), Interval: s.scales.Interval}
}

const (
	// The search's time scales are in this ratio, which no clock's ticks tie with.
	scaleRatio = math.E
	mostScales = 10
	// The slowest is this many of a neuron's intervals, and at most this share of the recording.
	slowestIntervals, slowestShare = 3, 1.0 / 40
	// A template spans at most this share of the recording.
	longestShare = 1.0 / 10
	// This many more types than were asked for are sought, so that sequences can be preferred to synchrony.
	spareTypes = 4
	// A hint at the duration leaves these shares of it as time scales, and allows templates so many times as long.
	finestOfHint, slowestOfHint, longestOfHint = 1.0 / 100, 1.0 / 1.5, 2.5
)

// plan covers every plausible duration, or those near the hint.
func (s *scene) plan(config Config) template.Plan {
	set, warp := s.training, s.warps.Typical()
	finest := scaleRatio * s.scales.Finest / 2
	slowest := min(slowestIntervals*s.scales.Interval, slowestShare*set.Exposure(), set.LongestEpoch()/scaleRatio)
	longest := min(longestShare*set.Exposure(), set.LongestEpoch()) / warp
	if hint := config.SequenceDuration; hint > 0 {
		finest, slowest = max(finestOfHint*hint*warp, s.scales.Resolution), slowestOfHint*hint*warp
		longest = longestOfHint * hint
	}
	wanted, most := config.freeTypes(), config.freeTypes()+spareTypes
	if config.InferTypes {
		most = wanted
	}
	return template.Plan{
		Wanted: wanted, Most: most,
		Scales: trains.Ladder(finest, slowest, scaleRatio, mostScales), Longest: longest,
		Seeds: max(config.Starts, 1), Rounds: 1 + config.Reseeds,
	}
}

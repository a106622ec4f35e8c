package spk

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/spikebook/spikebook/internal/inference/settings"
	"github.com/spikebook/spikebook/models/documents"
)

const (
	documentsModel = "documents"
	restartKey     = "restart_effort"
)

// DocumentsModel sets up a Neyman-Scott process that finds events in a stream of documents.
type DocumentsModel struct {
	builder
	documents Documents
	config    documents.Config
	percent   float64 // held out
}

// NeymanScott begins a fit. The number, size and duration of the events are learned unless they are set.
func (d Documents) NeymanScott() DocumentsModel {
	b := DocumentsModel{builder: newBuilder(d.Err()), documents: d, config: documents.DefaultConfig()}
	b.config.Lasting = true // until modelConfig has seen the other settings
	return b
}

func (b *DocumentsModel) keys() []settings.Key {
	c := &b.config
	return append([]settings.Key{
		settings.Positive("event_duration", &c.Duration),
		settings.Range("degrees_of_freedom", &c.Freedom, 2, 1e6),
		settings.Choice("word_model", &c.Words, documents.Added, documents.Published),
		settings.Whole("max_word_count", &c.MaxCount, 0, 65_535),
		settings.Range("event_share", &c.EventShare, 0.001, 0.999),
		settings.Range("word_prior", &c.WordPrior, 1e-3, 1e6),
		settings.Range("author_concentration", &c.AuthorConcentration, 1e-3, 1e9),
		settings.Range("bin_width", &c.Bin, 0, 1e30),
		settings.Flag(lastingKey, &c.Lasting).Added(),
		settings.Positive(longestKey, &c.Longest).Added(),
		settings.Range(restartKey, &c.RestartEffort, 0, 100).Added(),
	}, b.processKeys(&c.Sizes, &c.Schedule, &c.SplitMerges, &c.Births, &b.percent, &c.MaskSeed)...)
}

// Set gives a setting a value: a number, a name, or its text. See docs/neyman-scott.md. The last value wins.
// A length of time is in the unit of the times. For dates that is days, unless it names another, as in "36h".
func (b DocumentsModel) Set(key string, value any) DocumentsModel {
	if text := fmt.Sprint(value); b.documents.data.Dated && (key == "event_duration" || key == "bin_width" || key == longestKey) {
		value = inDays(text)
	}
	b.set(b.keys(), key, value)
	return b
}

// inDays rewrites a length of time that has a unit, such as "2 weeks" or a time.Duration's text. It leaves any other text as it is.
func inDays(text string) string {
	if length, err := time.ParseDuration(text); err == nil {
		return fmt.Sprint(length.Hours() / 24)
	}
	number := strings.TrimRightFunc(text, unicode.IsLetter)
	count, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	unit := strings.TrimSuffix(strings.ToLower(text[len(number):]), "s")
	for name, days := range map[string]float64{"second": 1.0 / 86400, "minute": 1.0 / 1440, "hour": 1.0 / 24, "day": 1, "week": 7, "year": 365.25} {
		if err == nil && unit != "" && strings.HasPrefix(name, unit) {
			return fmt.Sprint(count * days)
		}
	}
	return text
}

// EventDuration fixes the typical time in which two thirds of an event's documents come: in days for
// dates, and otherwise in the unit of the times.
func (b DocumentsModel) EventDuration(length float64) DocumentsModel {
	return b.Set("event_duration", length)
}

// Published uses the paper's model: an event's documents have only its words, each repeat of a word counts,
// and the background has no standing topics.
func (b DocumentsModel) Published() DocumentsModel {
	return b.Set("word_model", documents.Published).Set("max_word_count", 0)
}

// Weekly fits the paper's baseline instead, which has one event in each week. It takes times that are
// numbers for days; the setting bin_width gives other bins.
func (b DocumentsModel) Weekly() DocumentsModel { return b.Set("bin_width", 7) }

// HoldOut hides a random fraction of the documents from the fit, and scores the fit on them. They
// depend on neither Seed nor the model; the setting mask_seed gives others.
func (b DocumentsModel) HoldOut(fraction float64) DocumentsModel {
	b.fail(checkHeldOutShare(fraction))
	return b.Set("percent_masked", 100*fraction)
}

// Err returns the first error in loading or in the settings.
func (b DocumentsModel) Err() error { return b.check() }

// Seed sets the random seed. The default is 1.
func (b DocumentsModel) Seed(seed int) DocumentsModel {
	b.seed = seed
	return b
}

// Chains sets the number of independent chains. The default is 4.
func (b DocumentsModel) Chains(chains int) DocumentsModel {
	b.setChains(chains)
	return b
}

// Threads limits the number of threads, which never changes the fit. The default, 0, is one for each core.
func (b DocumentsModel) Threads(threads int) DocumentsModel {
	b.setThreads(threads)
	return b
}

// Context stops the fit when ctx is done, as an interrupt does: it is then partial, and
// resumes when it is run again.
func (b DocumentsModel) Context(ctx context.Context) DocumentsModel {
	b.setContext(ctx)
	return b
}

// NoCache neither reads nor writes the fit store.
func (b DocumentsModel) NoCache() DocumentsModel {
	b.noCache = true
	return b
}

// Anneal sets the annealing in warm-up: the number of stages, the sweeps in each, and the first
// stage's temperature. The default is Anneal(6, 2, 9), or Anneal(3, 10, 9) without standing topics.
func (b DocumentsModel) Anneal(stages, sweeps int, topTemperature float64) DocumentsModel {
	return b.Set("num_anneals", stages).Set("samples_per_anneal", sweeps).Set("max_temperature", topTemperature)
}

// Sample warms each chain up, and then runs it for the given number of sweeps.
func (b DocumentsModel) Sample(sweeps int) DocumentsFit { return b.Set("samples", sweeps).Fit() }

// Fit is Sample with the number of sweeps in the setting samples, which is 1000 by default.
func (b DocumentsModel) Fit() DocumentsFit { return guard(&b, &b.builder) }

// topicKeys are the first release's settings whose defaults differ over topics. Left alone, their values are not those in use.
var topicKeys = []string{"event_share", "word_prior", "num_anneals", "samples_per_anneal", "settle_sweeps"}

// modelConfig fills in the defaults that depend on other settings.
func (b DocumentsModel) modelConfig() documents.Config {
	config := b.config
	config.HoldOut, config.OneToOne, config.Adaptive = b.percent/100, !b.firstRelease(), b.adaptsWarmup()
	config.Lasting = b.wantsLasting(config.Lasting, config.Words == documents.Added && config.Bin == 0)
	if !config.Lasting {
		return config
	}
	recommended := documents.RecommendedConfig()
	if !b.wasGiven("event_share") {
		config.EventShare = recommended.EventShare
	}
	if !b.wasGiven("word_prior") {
		config.WordPrior = recommended.WordPrior
	}
	if !b.wasGiven("num_anneals") {
		config.AnnealStages = recommended.AnnealStages
	}
	if !b.wasGiven("samples_per_anneal") {
		config.AnnealSweeps = recommended.AnnealSweeps
	}
	if !b.wasGiven("settle_sweeps") {
		config.SettleSweeps = recommended.SettleSweeps
	}
	if !b.wasGiven(restartKey) {
		config.RestartEffort = recommended.RestartEffort
	}
	return config
}

func (b DocumentsModel) runFit() (fit DocumentsFit) {
	b.fail(awaitChains(&documentsContender{b}))
	fit.err = b.Err()
	if fit.err != nil {
		return fit
	}
	var model *documents.Model
	first := b
	first.defaults = firstDefaults
	config, earlier, data := b.modelConfig(), first.modelConfig(), b.documents.data
	a := &about{Model: documentsModel, Title: "Neyman-Scott", Data: data.Name, Notes: b.documents.Notes()}
	if config.Bin > 0 {
		a.Title = "Binned baseline"
	}
	// Elsewhere times are seconds, so such a slip is likely.
	if span := slices.Max(data.Corpus.Times) - slices.Min(data.Corpus.Times); data.Dated && config.Duration > max(span, 600) {
		a.Notes = append(a.Notes, fmt.Sprintf("An event_duration of %g days would outlast the stream, so it was taken as seconds.", config.Duration))
		config.Duration /= 86400
		earlier.Duration = config.Duration
	}
	content := b.documents.key()
	posterior, status := obtainByChains(&b.builder, a, plan[*documents.Chain, documents.Posterior]{
		key: content.With(documents.Version, config), earlier: content.With(documents.Version, earlier),
		start: func(f *fitting) (chains []*documents.Chain, sweeps int, err error) {
			f.progress.Announce("indexing the documents")
			model, err = documents.NewModel(&data.Corpus, config)
			for c := 0; err == nil && c < b.chains; c++ {
				chains = append(chains, model.NewChain(uint64(b.seed), c))
			}
			return chains, config.Warmup() + b.samples, err
		},
		summarise: func(chains []*documents.Chain, _ int) documents.Posterior { return model.Summarize(chains) },
	})
	fit.err = status.err
	if fit.err != nil {
		return fit
	}
	final := b
	final.config = posterior.Config
	a.Settings = slices.DeleteFunc(settingsInUse(b.keys(), final.keys(), b.given), isUnused)
	return (&documentsResult{About: *a, Documents: data, Posterior: posterior}).fit(status)
}

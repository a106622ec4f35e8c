package spk

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/signal"
	"slices"
	"strconv"

	"github.com/spikebook/spikebook/internal/inference/tuning"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/internal/run/batch"
	"github.com/spikebook/spikebook/plotting"
)

// sliderSteps is the number of places on a range's slider.
const sliderSteps = 41

// A Position holds each slider's value as text, by its key.
type Position map[string]string

// Number returns a slider's value, or NaN if there is no such slider or its value is a name.
func (p Position) Number(key string) float64 {
	if x, err := strconv.ParseFloat(p[key], 64); err == nil {
		return x
	}
	return math.NaN()
}

// Explore shows a slider for each axis, whose keys are any names, and redraws a figure as they
// move. The cell runs until Done is pressed, and keeps the last figure. Where there can be no
// sliders, as outside a browser, it shows the figure for each axis's first value.
func Explore(draw func(at Position) Figure, axes ...Axis) {
	plain := plainAxes(axes)
	err := tuning.Validate(plain)
	if draw == nil {
		err = errNoDrawing
	}
	if err != nil {
		display.Fail(err)
		return
	}
	explore(context.Background(), plain, slidersOf(plain), func(_ context.Context, pairs [][2]string) Figure {
		at := Position{}
		for _, pair := range pairs {
			at[pair[0]] = pair[1]
		}
		return draw(at)
	})
}

var errNoDrawing = errors.New("there is no figure to explore; give a function that returns one")

func refit[F any](c contender, draw func(F) Figure, axes []Axis) {
	plain, err := bindAxes(axes, c)
	if draw == nil {
		err = errNoDrawing
	}
	err = cmp.Or(c.Err(), err)
	if err != nil {
		display.Fail(err)
		return
	}
	sliders := slidersOf(plain)
	for i, slider := range sliders {
		own, _ := findKey(c.keys(), slider.Label)
		sliders[i].At = max(slices.Index(slider.Values, cmp.Or(own.Chosen(), texts([]any{own.Value()})[0])), 0)
	}
	explore(c.base().ctx, plain, sliders, func(ctx context.Context, pairs [][2]string) Figure {
		moved := applyTask(batch.Task{Pairs: pairs, Seed: c.base().seed, Effort: 1}, c)
		moved.base().ctx, moved.base().quiet = ctx, true
		fit, _ := moved.fit()
		if err := fit.Err(); err != nil {
			return plotting.Failed(err)
		}
		return draw(fit.(F))
	})
}

func slidersOf(axes []tuning.Axis) (sliders []display.Slider) {
	for _, a := range axes {
		sliders = append(sliders, display.Slider{Label: a.Key, Values: a.Levels(sliderSteps)})
	}
	return sliders
}

func explore(ctx context.Context, axes []tuning.Axis, sliders []display.Slider, draw func(context.Context, [][2]string) Figure) {
	ctx, release := signal.NotifyContext(ctx, os.Interrupt)
	defer release()
	pairsAt := func(places []int) [][2]string {
		values := make([]string, len(places))
		for i, place := range places {
			values[i] = sliders[i].Values[place]
		}
		return pairsOf(axes, values)
	}
	var at []int
	for _, slider := range sliders {
		at = append(at, slider.At)
	}
	controls := display.NewSliders(sliders)
	var status, picture display.Live
	say := func(words string) { status.Show(display.Page{Sections: []display.Section{{Text: words}}}) }
	var (
		figure Figure
		shown  string
	)
	redraw := func(ctx context.Context, at []int) {
		pairs := pairsAt(at)
		say("Working on " + batch.Describe(pairs) + "…")
		// A figure that a move cut short is only better than none.
		if drawn := draw(ctx, pairs); ctx.Err() == nil || shown == "" {
			figure, shown = drawn, batch.Describe(pairs)
			say(shown)
			if controls != nil {
				picture.Show(display.Page{Sections: []display.Section{{Figure: figure}}})
			}
		}
	}
	redraw(ctx, at)
	if controls != nil {
		if controls.Connect(ctx) {
			follow(ctx, controls, at, redraw)
		}
		controls.Close()
	}
	status.Close()
	picture.Close()
	if figure.Err() == nil {
		display.Show(display.Page{Sections: []display.Section{{Text: fmt.Sprintf("At %s:", shown)}}})
	}
	figure.Show()
}

// follow redraws after each move, and stops a drawing that the next move has made stale.
func follow(ctx context.Context, controls *display.Sliders, at []int, redraw func(context.Context, []int)) {
	for at = controls.Await(ctx, at); at != nil; {
		drawing, stop := context.WithCancel(ctx)
		next := make(chan []int, 1)
		go func() {
			defer stop()
			next <- controls.Await(ctx, at)
		}()
		redraw(drawing, at)
		at = <-next
	}
}

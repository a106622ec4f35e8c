package catalog

import (
	"bytes"
	"context"
	"encoding/binary"
	"math"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/inference/behaviour"
)

// LinearTrack is described in package datasets.
var LinearTrack = Dataset{
	Name:        "linear-track",
	Description: "Rat hippocampus, running on a linear track and then at rest: 28,829 spikes of 31 units.",
	Credit:      "the Kemere lab",
	Licence:     "MIT",
	read:        readLinearTrack,
	tables:      tables{"position": readPosition},
}

// A trackerFrame is where the camera saw the rat, in pixels.
type trackerFrame struct {
	time float64
	x, y int
}

// readTracker reads records of a 32-bit tick at 30 kHz and four 16-bit coordinates.
func readTracker(ctx context.Context) (frames []trackerFrame, err error) {
	const recordBytes, clockRate = 12, 30_000
	data, err := contents(ctx, "linear-track/trajectory.videoPositionTracking")
	_, data, _ = bytes.Cut(data, []byte("<End settings>\n"))
	for ; len(data) >= recordBytes; data = data[recordBytes:] {
		frames = append(frames, trackerFrame{
			time: float64(binary.LittleEndian.Uint32(data)) / clockRate,
			x:    int(binary.LittleEndian.Uint16(data[4:])),
			y:    int(binary.LittleEndian.Uint16(data[6:])),
		})
	}
	return frames, err
}

func readPosition(ctx context.Context) (table.Table, error) {
	frames, err := readTracker(ctx)
	return table.Table{Rows: len(frames), Columns: []table.Column{
		table.Floats("time", func(row int) float64 { return frames[row].time }),
		table.Ints("x", func(row int) int { return frames[row].x }),
		table.Ints("y", func(row int) int { return frames[row].y }),
	}}, err
}

func readLinearTrack(ctx context.Context) (recording.Recording, error) {
	r, err := fileReader("linear-track/spikes.mat")(ctx)
	if err != nil {
		return r, err
	}
	frames, err := readTracker(ctx)
	if err != nil {
		r.Notef("It has no signals, as the rat's position could not be read: %v", err)
		return r, nil
	}
	r.Signals, err = trackSignals(frames)
	return r, err
}

// trackSignals returns x, y, the position along the track, and its velocity and speed.
func trackSignals(frames []trackerFrame) (signals recording.Signals, err error) {
	// The files give none of these; they are read off the trajectory. Outside these
	// seconds the rat is carried or out of view, and the tracker repeats one point.
	const (
		placed, lifted = 4425, 5378
		startX, startY = 135, 135
		endX, endY     = 478, 405
		smoothing      = 0.5 // seconds
	)
	length := math.Hypot(endX-startX, endY-startY)
	var times, xs, ys, along []float64
	for _, frame := range frames {
		if x, y := float64(frame.x), float64(frame.y); frame.time >= placed && frame.time < lifted {
			times = append(times, frame.time)
			xs = append(xs, x)
			ys = append(ys, y)
			along = append(along, ((x-startX)*(endX-startX)+(y-startY)*(endY-startY))/length)
		}
	}
	names := []string{"x", "y", "position"}
	for i, values := range [][]float64{xs, ys, along} {
		signal, _, err := recording.NewSignal(names[i], "px", times, values)
		if err != nil {
			return nil, err
		}
		signals = append(signals, signal)
	}
	return append(signals, behaviour.Velocity(signals[2], smoothing), behaviour.Speed(signals[:2], smoothing)), nil
}

package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"slices"

	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/internal/run/archive"
	"github.com/spikebook/spikebook/spk"
)

// signalInput holds the flags that add signals of behaviour.
type signalInput struct {
	file  string
	names []string
}

func signalFlags(flags *flag.FlagSet) *signalInput {
	in := &signalInput{}
	flags.StringVar(&in.file, "signals", "", "show the behaviour in this table or NWB `FILE` beneath the spikes")
	flags.Func("signal", "show the column or time series of this `NAME`, from --signals or else FILE; may be repeated",
		func(name string) error {
			in.names = append(in.names, name)
			return nil
		})
	return in
}

func (in *signalInput) given() bool { return in.file != "" || in.names != nil }

func (in *signalInput) load(spikesPath string) spk.Signals {
	if in.file == "" {
		return spk.LoadSignals(spikesPath, in.names...)
	}
	return spk.LoadSignals(in.file, in.names...)
}

func view(in invocation) error {
	source, signals := inputFlags(in.flags), signalFlags(in.flags)
	out := in.flags.String("out", "", "the `PAGE.html` to write")
	args, err := in.parse("view FILE --out PAGE.html", 1, 1)
	if err != nil {
		return err
	}
	if *out == "" {
		return errors.New("name the page to write, with --out PAGE.html")
	}
	path := args[0]
	if err := errors.Join(checkNotOverwritten(path, *out), checkNotOverwritten(signals.file, *out)); err != nil {
		return err
	}
	var page spk.View
	if isSavedFit(path) {
		page, err = viewOfSaved(in, path, signals)
	} else {
		page, err = viewOfRecording(in, path, source, signals)
	}
	if err == nil {
		err = page.Save(*out)
	}
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(in.out, "Open %s in a browser.\n", display.OneLine(*out))
	return err
}

// isSavedFit is also true of a damaged or a newer one, which Open then explains.
func isSavedFit(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() { // a pipe can be read only once
		return false
	}
	_, err := archive.Peek(path)
	return err == nil || errors.Is(err, archive.ErrDamaged) || errors.Is(err, archive.ErrNewer)
}

func viewOfRecording(in invocation, path string, source *input, signals *signalInput) (spk.View, error) {
	recording := source.recording(path)
	if signals.given() {
		recording = recording.WithSignals(signals.load(path))
	}
	for _, note := range recording.Notes() {
		fmt.Fprintln(in.errs, "spk: note:", display.OneLine(note))
	}
	return recording.View(), recording.Err()
}

func viewOfSaved(in invocation, path string, signals *signalInput) (page spk.View, err error) {
	in.flags.Visit(func(f *flag.Flag) {
		if !slices.Contains([]string{"out", "signals", "signal"}, f.Name) {
			err = fmt.Errorf("%s is a saved fit, whose data are already read and chosen; leave out --%s", path, f.Name)
		}
	})
	if err != nil {
		return page, err
	}
	saved := spk.Open(path)
	switch {
	case saved.Err() != nil || !signals.given():
		return saved.View(), saved.Err()
	case signals.file == "":
		return page, errors.New("name the file of the signals, with --signals FILE")
	case saved.PPSeq().Err() != nil:
		return page, fmt.Errorf("signals can be added only to a saved PP-Seq fit, and this is of %s; "+
			"add them to the recording before fitting", saved.Model())
	}
	fit := saved.PPSeq().WithSignals(signals.load(path))
	return fit.View(), fit.Err()
}

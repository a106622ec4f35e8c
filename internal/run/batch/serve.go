package batch

import (
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"

	"github.com/spikebook/spikebook/internal/run/archive"
	"github.com/spikebook/spikebook/internal/run/parcel"
	"github.com/spikebook/spikebook/internal/run/slurm"
	"github.com/spikebook/spikebook/internal/run/store"
)

// taskArgument, and then a job's folder, make a program act as a task of that job.
const taskArgument = "--spikebook-slurm-task"

// ServeIfTask does nothing unless Slurm started this program as a task of a job. It then does that task's share,
// and exits. blank returns a model's worker, with a state that is yet to be filled.
func ServeIfTask(blank func(model string) (Worker, error)) {
	if len(os.Args) != 3 || os.Args[1] != taskArgument {
		return
	}
	if err := serve(os.Args[2], blank); err != nil {
		fmt.Fprintln(os.Stderr, "spk:", err)
		os.Exit(1)
	}
	os.Exit(0)
}

func readOrder(dir string, blank func(model string) (Worker, error)) (o order, w Worker, err error) {
	err = archive.Read(filepath.Join(dir, orderFile), func(_ archive.Header, r io.Reader) (err error) {
		in := gob.NewDecoder(r)
		if err := in.Decode(&o); err != nil {
			return err
		}
		w, err = blank(o.Model)
		if err != nil {
			return err
		}
		return parcel.Read(in, w.State)
	})
	return o, w, err
}

func serve(dir string, blank func(model string) (Worker, error)) error {
	// Slurm sends SIGTERM to cancel, pre-empt or time out a task, and SIGKILL some seconds later.
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM, os.Interrupt)
	defer stop()
	o, worker, err := readOrder(dir, blank)
	if err != nil {
		return fmt.Errorf("cannot read the job in %s: %w", dir, err)
	}
	if err := errors.Join(os.Setenv("SPK_CACHE", o.Cache), os.Setenv("SPK_CACHE_LIMIT", o.CacheLimit)); err != nil {
		return err
	}
	store.ShareUpkeep(filepath.Join(dir, trimmedFile))
	number, restarts := slurm.OwnTask()
	if restarts > 0 {
		_ = os.WriteFile(filepath.Join(dir, restartedPrefix+strconv.Itoa(number)), nil, 0o666) // it only makes a note
	}
	fits := store.Open()
	for i := number; i < len(o.Tasks); i += o.Size {
		t := o.Tasks[i]
		if fits.Get(t.Name(), archive.Decoder(new(Outcome))) {
			continue
		}
		fmt.Printf("%s: part %d of %d, seed %d %s\n", o.Label, i+1, len(o.Tasks), t.Seed, Describe(t.Pairs))
		result, ended := worker.Perform(ctx, t, o.CPUs)
		if !ended {
			return fmt.Errorf("stopped after %d sweeps, which are kept in checkpoints", result.Ran)
		}
		if !fits.Put(t.Name(), o.Label, archive.Encoder(&result)) {
			return errors.New("cannot store the result: " + strings.Join(fits.Notes(), " "))
		}
	}
	return nil
}

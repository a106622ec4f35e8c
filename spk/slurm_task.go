package spk

import (
	"cmp"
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

	"github.com/spikebook/spikebook/internal/archive"
	"github.com/spikebook/spikebook/internal/slurm"
	"github.com/spikebook/spikebook/internal/store"
)

// taskArgument, and then a job's folder, make any program that imports spk act as a task of that job.
const taskArgument = "--spikebook-slurm-task"

// A task must leave before the importing program's own variables and main, which would submit the job again.
func init() {
	if len(os.Args) != 3 || os.Args[1] != taskArgument {
		return
	}
	if err := serve(os.Args[2]); err != nil {
		fmt.Fprintln(os.Stderr, "spk:", err)
		os.Exit(1)
	}
	os.Exit(0)
}

func emptyContender(model string) contender {
	switch model {
	case ppseqModel:
		return new(ppseqContender)
	case convnmfModel:
		return new(convnmfContender)
	case ccgpfaModel:
		return new(ccgpfaContender)
	case dpnssmModel:
		return new(dpnssmContender)
	case mixdpfaModel:
		return new(mixdpfaContender)
	case spatialModel:
		return new(spatialContender)
	case documentsModel:
		return new(documentsContender)
	}
	return nil
}

func readOrder(dir string) (o order, c contender, err error) {
	err = archive.Read(filepath.Join(dir, orderFile), func(_ archive.Header, r io.Reader) (err error) {
		in := gob.NewDecoder(r)
		if err := in.Decode(&o); err != nil {
			return err
		}
		if c = emptyContender(o.Model); c == nil {
			return fmt.Errorf("this program has no model %q", o.Model)
		}
		*c.base() = newBuilder(nil)
		c.base().chains, c.base().samples = o.Chains, o.Samples
		c.base().defaults, c.base().given = o.Defaults, o.Given
		for _, field := range c.fields() {
			err = cmp.Or(err, in.Decode(field))
		}
		return err
	})
	return o, c, err
}

// serve does this task's share of a job.
func serve(dir string) error {
	// Slurm sends SIGTERM to cancel, pre-empt or time out a task, and SIGKILL some seconds later.
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM, os.Interrupt)
	defer stop()
	o, c, err := readOrder(dir)
	if err != nil {
		return fmt.Errorf("cannot read the job in %s: %w", dir, err)
	}
	if err := errors.Join(os.Setenv("SPK_CACHE", o.Cache), os.Setenv("SPK_CACHE_LIMIT", o.CacheLimit)); err != nil {
		return err
	}
	number, restarts := slurm.OwnTask()
	if restarts > 0 {
		_ = os.WriteFile(filepath.Join(dir, restartedPrefix+strconv.Itoa(number)), nil, 0o666) // it only makes a note
	}
	fits := store.Open()
	for i := number; i < len(o.Tasks); i += o.Size {
		t := o.Tasks[i]
		if fits.Get(t.name(), decoder(new(outcome))) {
			continue
		}
		fmt.Printf("%s: part %d of %d, seed %d %s\n", o.Label, i+1, len(o.Tasks), t.Seed, describePairs(t.Pairs))
		result, ended := t.perform(ctx, c, o.CPUs)
		if !ended {
			return fmt.Errorf("stopped after %d sweeps, which are kept in checkpoints", result.Ran)
		}
		if !fits.Put(t.name(), o.Label, encoder(&result)) {
			return errors.New("cannot store the result: " + strings.Join(fits.Notes(), " "))
		}
	}
	return nil
}

package batch

import (
	"cmp"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/internal/run/archive"
	"github.com/spikebook/spikebook/internal/run/parcel"
	"github.com/spikebook/spikebook/internal/run/slurm"
	"github.com/spikebook/spikebook/internal/run/store"
)

// The files in a job's folder, beside its tasks' logs.
const (
	programFile = "program"
	scriptFile  = "task.sh"
	orderFile   = "order"
	receiptFile = "receipt"
	// trimmedFile's time is when a task last trimmed the store.
	trimmedFile = "trimmed"
	// restartedPrefix and a task's number name a file that says that Slurm started it again.
	restartedPrefix = "restarted-"
)

// script is the same for every job: paths reach it as arguments, and settings in the order file.
const script = "#!/bin/sh\nexec \"$1/" + programFile + "\" " + taskArgument + " \"$1\"\n"

// A job is the folder of a batch on Slurm. The same batch always has the same one, so a later program finds it.
type job struct {
	dir string
	receipt
}

// A receipt records the latest submission. Its fields keep their names.
type receipt struct {
	ID      string
	Cluster string // "" for the one that Slurm's commands reach by default
	Size    int    // of the array
	Indices []int  // of the batch's tasks, in order, which are dealt in turn to the array's
}

// An order is what the tasks of an array are to do. The worker's state follows it in its file.
type order struct {
	Model, Label      string
	Cache, CacheLimit string
	CPUs              int
	Size              int // of the array
	Tasks             []Task
}

func openJob(fits *store.Store, tasks []Task) (*job, error) {
	if fits.Dir() == "" {
		return nil, errors.New("tasks on Slurm need a fit store; set SPK_CACHE to a folder that the nodes share")
	}
	var key store.Key
	for _, t := range tasks {
		key = key.With(t.Key)
	}
	dir, err := filepath.Abs(filepath.Join(fits.Dir(), "..", "jobs", string(key.With())))
	j := &job{dir: dir}
	// Without a sound receipt the job is submitted again, which costs only time.
	_ = archive.Read(filepath.Join(dir, receiptFile), func(_ archive.Header, r io.Reader) error { return archive.Decoder(&j.receipt)(r) })
	return j, err
}

func (j *job) name() string { return "spk-" + filepath.Base(j.dir)[:12] }

func (j *job) inQueue() slurm.Job { return slurm.Job{ID: j.ID, Cluster: j.Cluster} }

// numberOf returns the array's task that was given one of the batch's.
func (j *job) numberOf(index int) (number int, given bool) {
	place, given := slices.BinarySearch(j.Indices, index)
	return place % max(j.Size, 1), given
}

func (j *job) submit(ctx context.Context, b Batch, indices []int) error {
	limit, err := slurm.MaxTasks(ctx)
	if err != nil {
		return err
	}
	array := slurm.Array{
		Name: j.name(), Dir: j.dir, Tasks: min(len(indices), limit, cmp.Or(b.Cluster.Tasks, limit)),
		Options: b.Cluster.options(), Script: filepath.Join(j.dir, scriptFile), Arguments: []string{j.dir},
	}
	o := order{
		Model: b.Worker.Model, Label: b.Label, CPUs: b.Cluster.threads(), Size: max(array.Tasks, 1),
		Cache: filepath.Dir(filepath.Dir(j.dir)), CacheLimit: os.Getenv("SPK_CACHE_LIMIT"),
	}
	for _, i := range indices {
		o.Tasks = append(o.Tasks, b.Tasks[i])
	}
	if err := j.prepare(o, b.Worker); err != nil {
		return fmt.Errorf("cannot prepare the Slurm job: %w; set SPK_CACHE to a writable folder that the nodes share", err)
	}
	// An interrupt must not leave a job of which there is no receipt.
	queued, err := array.Submit(context.WithoutCancel(ctx))
	if err != nil {
		if j.ID == "" {
			j.remove()
		}
		return err
	}
	j.receipt = receipt{ID: queued.ID, Cluster: queued.Cluster, Size: o.Size, Indices: indices}
	if err := archive.Write(filepath.Join(j.dir, receiptFile), receiptFile, b.Label, archive.Encoder(&j.receipt)); err != nil {
		return fmt.Errorf("job %s was submitted, but cannot be recorded: %w", j.ID, err)
	}
	return nil
}

func (j *job) prepare(o order, worker Worker) error {
	if err := os.MkdirAll(j.dir, 0o777); err != nil {
		return err
	}
	err := archive.Write(filepath.Join(j.dir, orderFile), orderFile, o.Label, func(w io.Writer) error {
		out := gob.NewEncoder(w)
		return cmp.Or(out.Encode(&o), parcel.Write(out, worker.State))
	})
	return cmp.Or(err,
		os.WriteFile(filepath.Join(j.dir, scriptFile), []byte(script), 0o666),
		os.WriteFile(filepath.Join(j.dir, trimmedFile), nil, 0o666),
		copyProgram(filepath.Join(j.dir, programFile)))
}

// copyProgram keeps the running program, since the next notebook cell replaces it.
func copyProgram(path string) error {
	source, err := os.Executable()
	if runtime.GOOS == "linux" {
		source, err = "/proc/self/exe", nil // it opens even if the file has been replaced
	}
	if err != nil {
		return err
	}
	program, err := os.Open(source)
	if err != nil {
		return err
	}
	defer program.Close()
	err = archive.WriteAtomically(path, func(w io.Writer) error {
		_, err := io.Copy(w, program)
		return err
	})
	return cmp.Or(err, os.Chmod(path, 0o755))
}

func (j *job) log(number int) (path, text string) {
	path = filepath.Join(j.dir, slurm.LogName(j.ID, number))
	data, _ := os.ReadFile(path) // a task that never started has none
	return path, string(data)
}

func (j *job) restartNotes() []string {
	files, _ := os.ReadDir(j.dir) // no folder, no restarts
	files = slices.DeleteFunc(files, func(f os.DirEntry) bool { return !strings.HasPrefix(f.Name(), restartedPrefix) })
	if len(files) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("Slurm pre-empted or requeued %s of job %s, which resumed from checkpoints.", display.Count(len(files), "task"), j.ID)}
}

func (j *job) remove() {
	_ = os.RemoveAll(j.dir) // at worst it takes up space
}

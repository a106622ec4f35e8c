package batch

import (
	"slices"
	"strconv"
)

// A Cluster is what spk.Slurm says of one.
type Cluster struct {
	Partition, Account string
	Time, Memory       string
	CPUs               int
	Tasks              int
	Options            []string
}

func (c *Cluster) threads() int { return max(c.CPUs, 1) }

// options returns sbatch's.
func (c *Cluster) options() []string {
	options := []string{"--cpus-per-task=" + strconv.Itoa(c.threads())}
	for _, pair := range [][2]string{{"partition", c.Partition}, {"account", c.Account}, {"time", c.Time}, {"mem", c.Memory}} {
		if pair[1] != "" {
			options = append(options, "--"+pair[0]+"="+pair[1])
		}
	}
	return slices.Concat(options, c.Options)
}

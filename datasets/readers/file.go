package readers

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// File reads the spikes at path. Errors name the file.
func File(path string, options Options) (Recording, error) {
	recording, err := readFile(path, options)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if err != nil {
		return Recording{}, fmt.Errorf("%s: %w", path, err)
	}
	recording.Name = filepath.Base(path)
	return recording, nil
}

func readFile(path string, options Options) (Recording, error) {
	file, err := os.Open(path)
	if err != nil {
		return Recording{}, err
	}
	defer file.Close()
	if info, err := file.Stat(); err == nil && info.IsDir() {
		return Recording{}, errors.New("it is a folder; give a table with a neuron and a time on each line")
	}
	return Text(file, options)
}

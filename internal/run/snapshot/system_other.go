//go:build !linux && !darwin

package snapshot

import "errors"

// The kernel runs on Linux and macOS.
const supported = false

func mapFile(string) ([]byte, error) { return nil, errors.ErrUnsupported }

func stampOfFile(string) (stamp, error) { return stamp{}, errors.ErrUnsupported }

package lab

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
)

var errNoGo = errors.New("notebooks compile their cells with Go, which is not on PATH; " +
	"install it from https://go.dev/dl")

// goWrapper stands in for go in the kernel, where GoNB runs go get and go build for each cell.
//   - If the Go that was registered has been removed, it takes the first on PATH.
//   - It skips go get while the workspace has all the imports. That saves time, needs no network, and leaves go.mod
//     alone, of which GoNB gives gopls a garbled copy after any change, so that completion stops.
//   - For another module it requires spk first, so that gota and gonum keep the versions that spk is tested with.
//   - It builds without the symbol and debugger tables, which stack traces do not need.
const goWrapper = `#!/bin/sh
if [ ! -x "$SPK_GO" ]; then
	gone=$SPK_GO SPK_GO= rest=$PATH:
	while [ -z "$SPK_GO" ] && [ -n "$rest" ]; do
		folder=${rest%%:*} rest=${rest#*:}
		case $folder in
		*/` + toolsFolder + ` | */` + toolsFolder + `/) ;;
		/*) [ -f "$folder/go" ] && [ -x "$folder/go" ] && SPK_GO=$folder/go ;;
		esac
	done
	if [ -z "$SPK_GO" ]; then
		echo "spk: Go is no longer at $gone, nor on Jupyter's PATH; run spk lab again" >&2
		exit 127
	fi
fi
if [ "$1" = get ] && [ . -ef "$GONB_TMP_DIR" ]; then
	needs() { { cat go.mod go.work; grep -h -e '^import' -e '"$' ./*.go; } 2>/dev/null | cksum; }
	if [ $# = 1 ] || [ "$*" = "get -t" ]; then
		[ "$(needs)" = "$(cat .got 2>/dev/null)" ] && exit
		"$SPK_GO" list -deps -test . >/dev/null 2>&1 && needs > .got && exit
	fi
	"$SPK_GO" mod edit -require=` + modulePath + `@v0.0.0 || exit
fi
if [ "$1" = build ] && [ . -ef "$GONB_TMP_DIR" ]; then
	shift
	set -- build -ldflags="-s -w" ` + withoutDebugTables + ` "$@"
fi
exec "$SPK_GO" "$@"
`

// lastingGo returns the go command in use, by the name that is likeliest to outlive an upgrade. go run puts its own
// installation first on PATH, and Homebrew names that folder after the version. The user's own name for the same
// program, such as the link /opt/homebrew/bin/go, comes later.
func lastingGo() (string, error) {
	names := goCommands()
	if len(names) == 0 {
		return "", errNoGo
	}
	for _, name := range slices.Backward(names[1:]) {
		if sameFile(name, names[0]) {
			return name, nil
		}
	}
	return names[0], nil
}

// goCommands lists the go commands on PATH, after the registered one if this is a notebook. It leaves out wrappers.
func goCommands() (names []string) {
	candidates := []string{os.Getenv("SPK_GO")}
	for _, folder := range filepath.SplitList(os.Getenv("PATH")) {
		if filepath.Base(folder) != toolsFolder {
			candidates = append(candidates, filepath.Join(folder, "go"))
		}
	}
	for _, name := range candidates {
		if _, err := exec.LookPath(name); err == nil && filepath.IsAbs(name) {
			names = append(names, name)
		}
	}
	return names
}

func sameFile(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	return firstErr == nil && secondErr == nil && os.SameFile(first, second)
}

// Package benchmarks measures the figures in docs/performance.md. Each benchmark
// takes both sides of its ratio in one run, so give it -benchtime 1x and an idle machine.
package benchmarks

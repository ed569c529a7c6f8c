// Package notebook, imported as nb, makes optpred pleasant in GoNB's cells.
//
// Every cell is a new process, so [Train], [TrustRegion], [Search] and [Design]
// keep their results in a cache, under a hash of all that decides them. [Show]
// displays results, [Context] gives any long call a progress bar and the stop
// button, and [Must] and [Check] end a cell with one sentence.
//
// The same code runs outside a notebook, where Show writes files. The package
// is meant for main programs: it prints, handles SIGINT and exits.
package notebook

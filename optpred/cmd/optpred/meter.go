package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"golang.org/x/term"

	"optpred.local/lab/optpred/progress"
)

// A meter shows progress: on a terminal as a bar that is redrawn in place, and
// elsewhere as a line when a stage begins. Text written to it clears the bar first.
type meter struct {
	w               io.Writer
	columns         int // 0 unless w is a terminal
	stage           string
	began, lastDraw time.Time
	drawn           int
}

func newMeter(w io.Writer) *meter {
	m := &meter{w: w}
	if file, ok := w.(*os.File); ok {
		m.columns, _, _ = term.GetSize(int(file.Fd()))
	}
	return m
}

func (m *meter) Write(p []byte) (int, error) {
	m.clear()
	return m.w.Write(p)
}

func (m *meter) clear() {
	if m.drawn > 0 {
		_, _ = io.WriteString(m.w, "\r"+strings.Repeat(" ", m.drawn)+"\r")
		m.drawn = 0
	}
}

func (m *meter) update(u progress.Update) {
	if u.Stage != m.stage {
		m.stage, m.began, m.lastDraw = u.Stage, time.Now(), time.Time{}
		if m.columns <= 0 {
			_, _ = fmt.Fprintln(m.w, u.Stage)
		}
	}
	if m.columns <= 0 || time.Since(m.lastDraw) < 100*time.Millisecond {
		return
	}
	const width = 16
	share := min(float64(u.Done)/float64(max(u.Total, 1)), 1)
	filled := int(share * width)
	line := fmt.Sprintf("[%s%s] %s", strings.Repeat("#", filled), strings.Repeat(" ", width-filled), u.Stage)
	if u.Measure != "" {
		line += fmt.Sprintf(", %s %.4g", u.Measure, u.Value)
	}
	if spent := time.Since(m.began); spent > time.Second && share > 0 {
		line += fmt.Sprintf(", %.0f s left", spent.Seconds()*(1-share)/share)
	}
	m.clear()
	shown := []rune(line)
	m.drawn, m.lastDraw = min(len(shown), m.columns-1), time.Now()
	_, _ = io.WriteString(m.w, string(shown[:m.drawn]))
}

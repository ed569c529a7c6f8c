package figure_test

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"strings"
	"testing"

	"optpred.local/lab/optpred/figure"
)

// svgTexts returns the text in the figure's SVG, which must be well formed,
// free of scripts, and have finite coordinates.
func svgTexts(t *testing.T, f *figure.Figure) []string {
	t.Helper()
	decoder := xml.NewDecoder(bytes.NewReader(encode(t, f, figure.SVG)))
	var texts []string
	for inText := false; ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return texts
		} else if err != nil {
			t.Fatalf("the SVG is not well formed: %v", err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			if inText = token.Name.Local == "text"; token.Name.Local == "script" {
				t.Fatal("the SVG holds a script")
			}
			for _, a := range token.Attr {
				if a.Name.Local != "href" && (strings.Contains(a.Value, "NaN") || strings.Contains(a.Value, "Inf") || strings.Contains(a.Value, "e+")) {
					t.Fatalf("<%s> has %s=%.80q", token.Name.Local, a.Name.Local, a.Value)
				}
			}
		case xml.CharData:
			if inText {
				texts = append(texts, string(token))
			}
		case xml.EndElement:
			inText = false
		}
	}
}

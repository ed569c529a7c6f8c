// Package ipynb reads and writes Jupyter notebooks (format 4), laid out as
// Jupyter lays them out, so that saving one there changes few lines.
package ipynb

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
)

// Object is a JSON object whose values are kept as they were read.
type Object map[string]json.RawMessage

// Notebook is a whole file. Here and below, fields are in the alphabetical
// order in which Jupyter writes them.
type Notebook struct {
	Cells    []Cell `json:"cells"`
	Metadata Object `json:"metadata"`
	Major    int    `json:"nbformat"`
	Minor    int    `json:"nbformat_minor"`
}

// Cell is a cell of code, Markdown or raw text.
type Cell struct {
	Attachments Object          `json:"attachments,omitzero"`
	Type        string          `json:"cell_type"`
	Count       json.RawMessage `json:"execution_count,omitzero"`
	ID          string          `json:"id,omitzero"`
	Metadata    Object          `json:"metadata"`
	Outputs     []Output        `json:"outputs,omitzero"`
	Source      Text            `json:"source"`
}

// Output is a stream, a display or an error.
type Output struct {
	Data       Object          `json:"data,omitzero"`
	ErrorName  *string         `json:"ename,omitzero"`
	ErrorValue *string         `json:"evalue,omitzero"`
	Count      json.RawMessage `json:"execution_count,omitzero"`
	Metadata   Object          `json:"metadata,omitzero"`
	Stream     string          `json:"name,omitzero"`
	Type       string          `json:"output_type"`
	Text       *Text           `json:"text,omitzero"`
	Traceback  []string        `json:"traceback,omitzero"`
}

// IsCode reports whether the cell holds something for the kernel to run.
func (c Cell) IsCode() bool {
	return c.Type == "code" && strings.TrimSpace(string(c.Source)) != ""
}

// Text is a string that the format stores either whole or as a list of lines.
type Text string

// UnmarshalJSON accepts both forms.
func (t *Text) UnmarshalJSON(data []byte) error {
	var lines []string
	if json.Unmarshal(data, &lines) == nil {
		*t = Text(strings.Join(lines, ""))
		return nil
	}
	return json.Unmarshal(data, (*string)(t))
}

// MarshalJSON writes the list of lines.
func (t Text) MarshalJSON() ([]byte, error) {
	return encode(slices.AppendSeq([]string{}, strings.Lines(string(t))))
}

// Decode parses the content of a notebook file.
func Decode(data []byte) (*Notebook, error) {
	var notebook Notebook
	if err := json.Unmarshal(data, &notebook); err != nil {
		return nil, fmt.Errorf("it is not a Jupyter notebook (%w); name an .ipynb file", err)
	}
	if notebook.Major != 4 {
		return nil, fmt.Errorf("its notebook format is %d, not 4; save it again in JupyterLab", notebook.Major)
	}
	return &notebook, nil
}

// Encode returns the content of the notebook's file.
func (n *Notebook) Encode() ([]byte, error) { return encode(n) }

func encode[T *Notebook | []string](value T) ([]byte, error) {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", " ")
	err := encoder.Encode(value)
	return out.Bytes(), err
}

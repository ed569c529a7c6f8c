package main

import (
	"encoding/json"
	"io"

	"optpred.local/lab/optpred"
	"optpred.local/lab/optpred/fieldio"
)

// designJSON is the output of design --json, which docs/design.md describes.
type designJSON struct {
	Sensors        []sensorJSON                     `json:"sensors"`
	RMSE           float64                          `json:"rmse"`
	ValidationRMSE float64                          `json:"validationRmse"`
	Baselines      map[optpred.BaselineName]float64 `json:"baselines"`
	Coverage       float64                          `json:"coverage"`
	Curve          []float64                        `json:"curve"`
	Horizon        int                              `json:"horizon"`
	History        int                              `json:"history"`
	Estimator      optpred.Estimator                `json:"estimator"`
	Yearly         int                              `json:"yearlyHarmonics"`
	Daily          int                              `json:"dailyHarmonics"`
	TrainRows      int                              `json:"trainRows"`
	TestRows       int                              `json:"testRows"`
	Unit           string                           `json:"unit"`
	Partial        bool                             `json:"partial"`
	Warnings       []string                         `json:"warnings"`
}

type sensorJSON struct {
	Index       int                `json:"index"`
	Name        string             `json:"name"`
	Coordinates map[string]float64 `json:"coordinates"`
	Nodes       []int              `json:"nodes"`
	Mean        bool               `json:"mean"`
	FailureRMSE *float64           `json:"failureRmse,omitempty"`
}

func writeJSON(w io.Writer, r *optpred.Result, summary *fieldio.Summary) error {
	m, card := r.Scored, r.Scorecard
	out := designJSON{
		RMSE: card.RMSE, ValidationRMSE: card.ValidationRMSE, Baselines: map[optpred.BaselineName]float64{}, Coverage: card.Coverage,
		Curve: append([]float64{}, card.Curve...), Horizon: m.Horizon(), History: m.History(), Estimator: m.Estimator(),
		TrainRows: card.TrainRows, TestRows: card.TestRows, Unit: summary.Unit, Partial: r.Partial, Warnings: append([]string{}, summary.Warnings...),
	}
	out.Yearly, out.Daily = m.Cycles()
	for _, b := range card.Baselines {
		out.Baselines[b.Name] = b.RMSE
	}
	for i, s := range m.Sensors() {
		sensor := sensorJSON{Index: s.Nodes[0], Name: s.Name, Coordinates: map[string]float64{}, Nodes: s.Nodes, Mean: s.Mean}
		for _, c := range m.Domain().Coordinates {
			sensor.Coordinates[c.Name] = c.Values[s.Nodes[0]]
		}
		if i < len(card.Failures) {
			sensor.FailureRMSE = &card.Failures[i]
		}
		out.Sensors = append(out.Sensors, sensor)
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(out)
}

package gateway_test

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"fieldgate/gateway"
)

func TestAJobGoesOnAfterAFailureAndBesideAStuckOne(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log strings.Builder
		ended := false
		stop := gateway.RunJobs(t.Context(), slog.New(slog.NewTextHandler(&log, nil)),
			gateway.PeriodicJob{Name: "stuck", Every: time.Hour, Run: func(ctx context.Context) error {
				<-ctx.Done()
				time.Sleep(time.Second)
				ended = true
				return ctx.Err()
			}},
			gateway.PeriodicJob{Name: "failing", Every: time.Hour, Run: func(context.Context) error { return errors.New("disk full") }})
		time.Sleep(150 * time.Minute)
		stop()
		if !ended {
			t.Error("stop did not wait for the run under way")
		}
		if text := log.String(); strings.Count(text, `job=failing error="disk full"`) != 3 || strings.Contains(text, "stuck") {
			t.Errorf("want the failures at 0, 1 and 2 hours and nothing else, got:\n%s", text)
		}
	})
}

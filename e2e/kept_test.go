package e2e

import (
	"bytes"
	"net/http"
	"strings"
	"testing"

	"fieldgate/e2e/testenv"
)

func TestAnUnansweredUploadIsKeptUntilItIsAnswered(t *testing.T) {
	t.Parallel()
	g := newGrove(t, "--keep-refused", "1ns")
	for _, answer := range []string{"/dismiss", "/release", "/set-aside"} {
		p := g.project(t)
		id := g.editor.Push(t, p, V2, g.edit(t, p, fellOak)).Refused().Decision
		file := p.decisionRoute(id) + "/raw?file=survey.gpkg"
		g.Owner.Get(t, file).OK()
		wantOnPage(t, g.Owner, p.decisionPage(id), "kept until it is answered")
		g.Owner.Post(t, p.decisionRoute(id)+answer, nil).OK()
		g.Owner.Get(t, file).Fails(http.StatusNotFound, "kept")
	}
}

func TestAtTheCapANewUploadIsNotKeptAndNoUnansweredOneGoes(t *testing.T) {
	t.Parallel()
	g := newGrove(t, "--keep-refused-size", "10kB")
	p := g.project(t)
	kept := func(id, path string) *Reply { return g.Owner.Get(t, p.decisionRoute(id)+"/raw?file="+path) }
	refuse := func(sql string, photo []byte, fits bool) string {
		t.Helper()
		r := g.editor.Push(t, p, V2, g.edit(t, p, sql), Add("photo.jpg", photo))
		if strings.Contains(string(r.Body), "no room") == fits {
			t.Errorf("the upload fits: %t, but the user is told %s", fits, r.Body)
		}
		return r.Refused().Decision
	}
	wantPhoto := func(id string, want []byte) {
		t.Helper()
		if !bytes.Equal(kept(id, "photo.jpg").OK().Body, want) {
			t.Error("the kept photo has other bytes")
		}
	}

	older := refuse(fellOak, noise(1, 6000), true)
	newer := refuse(fellAsh, noise(2, 6000), false)
	wantPhoto(older, noise(1, 6000))
	kept(newer, "survey.gpkg").OK() // databases first
	kept(newer, "photo.jpg").Fails(http.StatusNotFound, "kept")
	wantOnPage(t, g.Owner, p.decisionPage(newer), "no room", "9.8 KiB", "Release once")
	wantShape(t, g.Owner.Get(t, p.decisionRoute(newer)).OK(), Object{"no_room": true})

	// Nor does a device's own next try push out what it sent before.
	refuse(fellOak+plant("elm", 1), noise(3, 20_000), false)
	wantPhoto(older, noise(1, 6000))

	g.Owner.Post(t, p.decisionRoute(older)+"/dismiss", nil).OK()
	wantPhoto(older, noise(1, 6000))
	refuse(fellAsh+plant("elm", 1), noise(2, 6000), true)
	wantPhoto(newer, noise(2, 6000))
	kept(older, "photo.jpg").Fails(http.StatusNotFound, "kept")
	wantOnPage(t, g.Owner, p.decisionPage(older), "not kept", "1 deleted")
}

func TestOwnersAreMailedThatThereWasNoRoom(t *testing.T) {
	t.Parallel()
	smtp := testenv.StartSMTP(t)
	config := WithMail(t, smtp)
	config.Args = append(config.Args, "--keep-refused-size", "1B")
	w := StartServer(t, config).NewWorkspace(t)
	owner, p := w.NewUser(t, "owner"), w.NewProject(t, nil)
	owner.Push(t, p, V1, Add("broken.gpkg", []byte("no database"))).Fails(http.StatusUnprocessableEntity, "no room")
	WantWords(t, smtp.WaitFor(t, owner.Name+"@example.com").Body, "no room", "by answering")
}

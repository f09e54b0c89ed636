package e2e

import (
	"net/http"
	"testing"
)

func TestSettingAsideLeavesTheUsersOtherDevicesAlone(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	ann := w.NewUser(t, "editor")
	conflictCopy := "survey (conflicted copy, " + ann.Name + " v1).gpkg"
	wantMerged := func(t *testing.T, p *Project) {
		t.Helper()
		head := p.Download(t, p.Head(t).Version)
		wantPaths(t, head, conflictCopy, "survey.gpkg")
		WantRows(t, head["survey.gpkg"], allSpecies, "ash", "box", "fir", "oak", "yew")
		WantRows(t, head[conflictCopy], allSpecies, "ash", "elm", "fir", "oak")
	}
	// others gives ann a phone and a computer with good edits, and returns what syncs them.
	others := func(t *testing.T, p *Project, over Protocol) func() {
		ph, computer := downloadToPhone(t, asPhone(ann), p), ann.NewDevice(t, over)
		computer.Download(t, p)
		ph.edit(t, plant("yew", 2))
		computer.Edit(t, "survey.gpkg", plant("box", 3))
		return func() {
			ph.sync(t).OK()
			computer.Sync(t)
		}
	}

	t.Run("a phone was refused", func(t *testing.T) {
		p := w.NewProject(t, Files{"survey.gpkg": Survey(t)})
		refused, syncOthers := downloadToPhone(t, asPhone(ann), p), others(t, p, V2)
		refused.edit(t, plant("elm", 1)+saveStyle)
		askToSetAside(t, p, string(refused.sync(t).Body)).Want(http.StatusCreated)
		syncOthers()
		refused.sync(t).OK()
		wantMerged(t, p)
	})
	EachProtocol(t, func(t *testing.T, over Protocol) {
		p := w.NewProject(t, Files{"survey.gpkg": Survey(t)})
		refused, syncOthers := ann.NewDevice(t, over), others(t, p, over)
		refused.Download(t, p)
		refused.Edit(t, "survey.gpkg", plant("elm", 1)+saveStyle)
		askToSetAside(t, p, refused.Fails(t, "sync_project", refused.Dir).Detail).Want(http.StatusCreated)
		syncOthers()
		refused.Call(t, "sign_in", ann.URL, ann.Name, Password, over) // as it does every 12 hours
		refused.Sync(t)
		wantMerged(t, p)
	})
}

// The mergin command signs in at every run, and other programs do so overnight.
func TestTwoComputersThatSignInAfterARefusalAreToldApartByTheFirstConflictCopy(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	ann := w.NewUser(t, "editor")
	copyAt := func(version string) string { return "survey (conflicted copy, " + ann.Name + " " + version + ").gpkg" }
	EachProtocol(t, func(t *testing.T, over Protocol) {
		setAside := func() (p *Project, refused, other *Device) {
			p, refused, other = w.NewProject(t, Files{"survey.gpkg": Survey(t)}), ann.NewDevice(t, over), ann.NewDevice(t, over)
			refused.Download(t, p)
			other.Download(t, p)
			refused.Edit(t, "survey.gpkg", plant("elm", 1)+saveStyle)
			other.Edit(t, "survey.gpkg", plant("box", 3))
			askToSetAside(t, p, refused.Fails(t, "sync_project", refused.Dir).Detail).Want(http.StatusCreated)
			refused.Call(t, "sign_in", ann.URL, ann.Name, Password, over)
			other.Call(t, "sign_in", ann.URL, ann.Name, Password, over)
			return p, refused, other
		}
		p, refused, other := setAside()
		refused.Sync(t)
		other.Sync(t)
		head := p.Download(t, "v4")
		wantPaths(t, head, copyAt("v1"), "survey.gpkg")
		WantRows(t, head["survey.gpkg"], allSpecies, "ash", "box", "fir", "oak")

		// Nothing tells them apart if the other one comes first. No work is lost, and a second answer frees the refused one.
		p, refused, other = setAside()
		other.Sync(t)
		askToSetAside(t, p, refused.Fails(t, "sync_project", refused.Dir).Detail).Want(http.StatusCreated)
		refused.Call(t, "sign_in", ann.URL, ann.Name, Password, over)
		refused.Sync(t)
		head = p.Download(t, "v5")
		WantRows(t, head[copyAt("v1")], allSpecies, "ash", "box", "fir", "oak")
		WantRows(t, head[copyAt("v3")], allSpecies, "ash", "elm", "fir", "oak")
	})
}

func TestEachDevicesRefusedUploadIsKept(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	ann, p := w.NewUser(t, "editor"), w.NewProject(t, Files{"survey.gpkg": Survey(t)})
	planted := map[string]string{} // by decision
	wantSame := func(first, again string) {
		t.Helper()
		if first != again {
			t.Errorf("one device's tries are the decisions %s and %s", first, again)
		}
	}

	for _, species := range []string{"box", "elm"} {
		ph := downloadToPhone(t, asPhone(ann), p)
		ph.edit(t, saveStyle)
		first := ph.sync(t).Refused().Decision
		ph.edit(t, plant(species, 1))
		wantSame(first, ph.sync(t).Refused().Decision)
		planted[first] = species
	}
	for _, species := range []string{"bay", "elder"} {
		d := ann.NewDevice(t, V2)
		refusal := func() string { return quotedDecision(t, d.Fails(t, "sync_project", d.Dir).Detail) }
		d.Download(t, p)
		d.Edit(t, "survey.gpkg", saveStyle)
		first := refusal()
		d.Edit(t, "survey.gpkg", plant(species, 1))
		wantSame(first, refusal())
		d.Call(t, "sign_in", ann.URL, ann.Name, Password, V2)
		wantSame(first, refusal())
		planted[first] = species
	}

	if len(planted) != 4 {
		t.Errorf("four devices have the decisions %v", planted)
	}
	for id, species := range planted {
		kept := w.Owner.Get(t, p.decisionRoute(id)+"/raw?file=survey.gpkg").OK().Body
		WantRows(t, kept, allSpecies, "ash", species, "fir", "oak")
	}
}

func TestARefusalThatRecordsOnlyItsUserStillFreesTheDevice(t *testing.T) {
	t.Parallel()
	s := StartServer(t, OnSQLite(Config{}))
	w := s.NewWorkspace(t)
	ann := w.NewUser(t, "editor")
	refuse := func() (*phone, string) {
		ph := downloadToPhone(t, asPhone(ann), w.NewProject(t, Files{"survey.gpkg": Survey(t)}))
		ph.edit(t, saveStyle)
		return ph, string(ph.sync(t).Body)
	}
	answered, refusal := refuse()
	askToSetAside(t, answered.project, refusal).Want(http.StatusCreated)
	waiting, refusal := refuse()
	must(catalogOf(t, s).ExecContext(t.Context(), `UPDATE decisions SET device_id = '', session_id = '', set_aside_in = NULL`))(t)

	askToSetAside(t, waiting.project, refusal).Want(http.StatusCreated)
	answered.sync(t).OK()
	waiting.sync(t).OK()
}

package rules_test

import (
	"net/http"
	"testing"

	"fieldgate/e2e/harness"
)

func TestSettingAsideLeavesTheUsersOtherDevicesAlone(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	ann := w.NewUser(t, "editor")
	conflictCopy := "survey (conflicted copy, " + ann.Name + " v1).gpkg"
	wantMerged := func(t *testing.T, p *harness.Project) {
		t.Helper()
		head := p.Download(t, p.Head(t).Version)
		harness.WantPaths(t, head, conflictCopy, "survey.gpkg")
		harness.WantRows(t, head["survey.gpkg"], harness.AllSpecies, "ash", "box", "fir", "oak", "yew")
		harness.WantRows(t, head[conflictCopy], harness.AllSpecies, "ash", "elm", "fir", "oak")
	}
	// others gives ann a phone and a computer with good edits, and returns what syncs them.
	others := func(t *testing.T, p *harness.Project, over harness.Protocol) func() {
		ph, computer := harness.DownloadToPhone(t, harness.AsPhone(ann), p), ann.NewDevice(t, over)
		computer.Download(t, p)
		ph.Edit(t, harness.InsertTree("yew", 2))
		computer.Edit(t, "survey.gpkg", harness.InsertTree("box", 3))
		return func() {
			ph.Sync(t).OK()
			computer.Sync(t)
		}
	}

	t.Run("a phone was refused", func(t *testing.T) {
		p := w.NewProject(t, harness.Files{"survey.gpkg": harness.Survey(t)})
		refused, syncOthers := harness.DownloadToPhone(t, harness.AsPhone(ann), p), others(t, p, harness.V2)
		refused.Edit(t, harness.InsertTree("elm", 1)+harness.SaveStyle)
		harness.AskToSetAside(t, p, string(refused.Sync(t).Body)).Want(http.StatusCreated)
		syncOthers()
		refused.Sync(t).OK()
		wantMerged(t, p)
	})
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		p := w.NewProject(t, harness.Files{"survey.gpkg": harness.Survey(t)})
		refused, syncOthers := ann.NewDevice(t, over), others(t, p, over)
		refused.Download(t, p)
		refused.Edit(t, "survey.gpkg", harness.InsertTree("elm", 1)+harness.SaveStyle)
		harness.AskToSetAside(t, p, refused.Fails(t, "sync_project", refused.Dir).Detail).Want(http.StatusCreated)
		syncOthers()
		refused.Call(t, "sign_in", ann.URL, ann.Name, harness.Password, over) // as it does every 12 hours
		refused.Sync(t)
		wantMerged(t, p)
	})
}

// The mergin command signs in at every run, and other programs do so overnight.
func TestTwoComputersThatSignInAfterARefusalAreToldApartByTheFirstConflictCopy(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	ann := w.NewUser(t, "editor")
	copyAt := func(version string) string { return "survey (conflicted copy, " + ann.Name + " " + version + ").gpkg" }
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		setAside := func() (p *harness.Project, refused, other *harness.Device) {
			p, refused, other = w.NewProject(t, harness.Files{"survey.gpkg": harness.Survey(t)}), ann.NewDevice(t,
				over), ann.NewDevice(t, over)
			refused.Download(t, p)
			other.Download(t, p)
			refused.Edit(t, "survey.gpkg", harness.InsertTree("elm", 1)+harness.SaveStyle)
			other.Edit(t, "survey.gpkg", harness.InsertTree("box", 3))
			harness.AskToSetAside(t, p, refused.Fails(t, "sync_project", refused.Dir).Detail).Want(http.StatusCreated)
			refused.Call(t, "sign_in", ann.URL, ann.Name, harness.Password, over)
			other.Call(t, "sign_in", ann.URL, ann.Name, harness.Password, over)
			return p, refused, other
		}
		p, refused, other := setAside()
		refused.Sync(t)
		other.Sync(t)
		head := p.Download(t, "v4")
		harness.WantPaths(t, head, copyAt("v1"), "survey.gpkg")
		harness.WantRows(t, head["survey.gpkg"], harness.AllSpecies, "ash", "box", "fir", "oak")

		// Nothing tells them apart if the other one comes first. No work is lost, and a second answer frees the refused one.
		p, refused, other = setAside()
		other.Sync(t)
		harness.AskToSetAside(t, p, refused.Fails(t, "sync_project", refused.Dir).Detail).Want(http.StatusCreated)
		refused.Call(t, "sign_in", ann.URL, ann.Name, harness.Password, over)
		refused.Sync(t)
		head = p.Download(t, "v5")
		harness.WantRows(t, head[copyAt("v1")], harness.AllSpecies, "ash", "box", "fir", "oak")
		harness.WantRows(t, head[copyAt("v3")], harness.AllSpecies, "ash", "elm", "fir", "oak")
	})
}

func TestEachDevicesRefusedUploadIsKept(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	ann, p := w.NewUser(t, "editor"), w.NewProject(t, harness.Files{"survey.gpkg": harness.Survey(t)})
	planted := map[string]string{} // by decision
	wantSame := func(first, again string) {
		t.Helper()
		if first != again {
			t.Errorf("one device's tries are the decisions %s and %s", first, again)
		}
	}

	for _, species := range []string{"box", "elm"} {
		ph := harness.DownloadToPhone(t, harness.AsPhone(ann), p)
		ph.Edit(t, harness.SaveStyle)
		first := ph.Sync(t).Refused().Decision
		ph.Edit(t, harness.InsertTree(species, 1))
		wantSame(first, ph.Sync(t).Refused().Decision)
		planted[first] = species
	}
	for _, species := range []string{"bay", "elder"} {
		d := ann.NewDevice(t, harness.V2)
		refusal := func() string { return harness.QuotedDecision(t, d.Fails(t, "sync_project", d.Dir).Detail) }
		d.Download(t, p)
		d.Edit(t, "survey.gpkg", harness.SaveStyle)
		first := refusal()
		d.Edit(t, "survey.gpkg", harness.InsertTree(species, 1))
		wantSame(first, refusal())
		d.Call(t, "sign_in", ann.URL, ann.Name, harness.Password, harness.V2)
		wantSame(first, refusal())
		planted[first] = species
	}

	if len(planted) != 4 {
		t.Errorf("four devices have the decisions %v", planted)
	}
	for id, species := range planted {
		kept := w.Owner.Get(t, p.DecisionRoute(id)+"/raw?file=survey.gpkg").OK().Body
		harness.WantRows(t, kept, harness.AllSpecies, "ash", species, "fir", "oak")
	}
}

func TestARefusalThatRecordsOnlyItsUserStillFreesTheDevice(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.OnSQLite(harness.Config{}))
	w := s.NewWorkspace(t)
	ann := w.NewUser(t, "editor")
	refuse := func() (*harness.Phone, string) {
		ph := harness.DownloadToPhone(t, harness.AsPhone(ann), w.NewProject(t, harness.Files{"survey.gpkg": harness.Survey(t)}))
		ph.Edit(t, harness.SaveStyle)
		return ph, string(ph.Sync(t).Body)
	}
	answered, refusal := refuse()
	harness.AskToSetAside(t, answered.Project, refusal).Want(http.StatusCreated)
	waiting, refusal := refuse()
	harness.Must(harness.OpenCatalog(t, s).ExecContext(t.Context(), `UPDATE decisions SET device_id = '', session_id = '', set_aside_in = NULL`))(t)

	harness.AskToSetAside(t, waiting.Project, refusal).Want(http.StatusCreated)
	answered.Sync(t).OK()
	waiting.Sync(t).OK()
}

package e2e

func init() {
	const page, route = "/projects/:workspace/:project/decisions/:decision", "/v2/projects/:project_id/decisions/:decision"
	for _, name := range []string{"GET " + page, "GET " + page + "/download", "GET " + route, "GET " + route + "/raw"} {
		preparations[name] = (*trial).withOwnDecision
	}
	for _, name := range []string{page + "/release", page + "/dismiss", route + "/release", route + "/dismiss"} {
		preparations["POST "+name] = (*trial).withReleasable
	}
	for _, name := range []string{"POST " + page + "/withdraw", "DELETE " + route + "/release"} {
		preparations[name] = func(x *trial) {
			x.withReleasable()
			x.project.release(x.t, x.params[":decision"]).OK()
		}
	}
	for _, name := range []string{"POST " + page + "/reopen", "DELETE " + route + "/dismiss"} {
		preparations[name] = func(x *trial) {
			x.withReleasable()
			x.workspace.Owner.Post(x.t, x.project.decisionRoute(x.params[":decision"])+"/dismiss", nil).OK()
		}
	}
}

func (x *trial) withOwnDecision() {
	x.asEditor(func(pusher *User) {
		path := unique("broken") + ".gpkg"
		x.params[":decision"] = pusher.Push(x.t, x.project, V2, Add(path, []byte("text"))).Invalid().Decision
		x.query = "file=" + path + "&path=" + path
	})
}

func (x *trial) withReleasable() {
	x.params[":decision"] = x.workspace.Owner.Push(x.t, x.project, V2, Add(unique("why?"), nil)).Refused("windows-names").Decision
}

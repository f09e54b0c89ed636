package api

import (
	"net/http"

	"fieldgate/rules"
)

// Who says whom a route answers.
type Who int

// The audiences. The zero value is none, so that a route has to name one.
const (
	Everyone  Who = iota + 1 // the token is not read: clients send expired ones here
	Visitors                 // signed in or not
	Users                    // signed in
	Operators                // signed in as an operator
)

// Route is one request that the API answers, with the permission that it takes.
// The service that it calls checks Needs inside its transaction, and a test
// holds every route to what it declares here.
type Route struct {
	Method string
	Path   string
	Who    Who
	Needs  rules.Action // in the project or workspace that the request names, if it names one

	handle func(*Server, *request) error
}

// Routes lists every route.
func Routes() []Route {
	const get, post, patch, del = http.MethodGet, http.MethodPost, http.MethodPatch, http.MethodDelete
	return []Route{
		{get, "/ping", Everyone, "", (*Server).ping},
		{get, "/config", Everyone, "", (*Server).config},

		{post, "/v1/auth/login", Everyone, "", (*Server).signIn},
		{get, "/v1/user/profile", Users, "", (*Server).profile},
		{del, "/v1/user", Users, "", (*Server).userDelete},
		{post, "/v2/users", Users, rules.ManageMembers, (*Server).userCreate},

		{get, "/v1/workspaces", Users, "", (*Server).workspaceList},
		{post, "/v1/workspace", Users, "", (*Server).workspaceCreate},
		{get, "/v1/workspace/:workspace_id", Users, rules.SeeWorkspace, (*Server).workspaceInfo},
		{get, "/v1/workspace/:workspace_id/usage", Users, rules.SeeWorkspace, (*Server).workspaceUsage},
		{get, "/v1/workspace/:workspace_id/service", Users, rules.ManageBilling, (*Server).workspaceService},

		{get, "/v2/workspaces/:workspace_id/members", Users, rules.ManageMembers, (*Server).memberList},
		{get, "/v2/workspaces/:workspace_id/members/:user_id", Users, rules.ManageMembers, (*Server).memberInfo},
		{patch, "/v2/workspaces/:workspace_id/members/:user_id", Users, rules.ManageMembers, (*Server).memberChange},
		{del, "/v2/workspaces/:workspace_id/members/:user_id", Users, rules.ManageMembers, (*Server).memberRemove},

		{get, "/v2/workspaces/:workspace_id/invitations", Users, rules.ManageMembers, (*Server).invitationsSent},
		{post, "/v2/workspaces/:workspace_id/invitations", Users, rules.ManageMembers, (*Server).invitationCreate},
		{del, "/v1/workspace/invitation/:invitation", Users, rules.ManageMembers, (*Server).invitationWithdraw},
		{get, "/v1/workspace/invitations", Users, "", (*Server).invitationList},
		{post, "/v1/workspace/invitation/:invitation", Users, "", (*Server).invitationAnswer},

		{get, "/v2/admin/users", Operators, "", asOperator(adminUserList)},
		{post, "/v2/admin/users", Operators, "", asOperator(adminUserCreate)},
		{del, "/v2/admin/users/:user_id", Operators, "", asOperator(adminUserDelete)},
		{get, "/v2/admin/workspaces", Operators, "", asOperator(adminWorkspaceList)},
		{post, "/v2/admin/workspaces", Operators, "", asOperator(adminWorkspaceCreate)},
		{del, "/v2/admin/workspaces/:workspace_id", Operators, "", asOperator(adminWorkspaceDelete)},
		{get, "/v2/admin/workspaces/:workspace_id/limits", Operators, "", asOperator(adminLimits)},
		{patch, "/v2/admin/workspaces/:workspace_id/limits", Operators, "", asOperator(adminLimitsChange)},

		{get, "/v1/project/paginated", Visitors, "", (*Server).projectList},
		{post, "/v1/project/by_names", Visitors, "", (*Server).projectsByName},
		{post, "/v1/project/:workspace", Users, rules.CreateProject, (*Server).projectCreate},
		{get, "/v1/project/:workspace/:project", Visitors, rules.ReadProject, (*Server).projectInfo},
		{get, "/v1/project/by_uuid/:project_id", Visitors, rules.ReadProject, (*Server).projectInfo},
		{get, "/v2/projects/:project_id", Visitors, rules.ReadProject, (*Server).projectInfo2},
		{post, "/v1/project/clone/:workspace/:project", Users, rules.CreateProject, (*Server).projectClone},
		{patch, "/v2/projects/:project_id", Users, rules.ManageProject, (*Server).projectRename},
		{http.MethodPut, "/v1/project/:workspace/:project", Users, rules.ManageProject, (*Server).projectShare},
		{del, "/v1/project/:workspace/:project", Users, rules.ManageProject, (*Server).projectDelete},
		{del, "/v2/projects/:project_id", Users, rules.ManageProject, (*Server).projectPurge},

		{get, "/v2/projects/:project_id/collaborators", Users, rules.ManageProject, (*Server).collaboratorList},
		{post, "/v2/projects/:project_id/collaborators", Users, rules.ManageProject, (*Server).collaboratorAdd},
		{patch, "/v2/projects/:project_id/collaborators/:user_id", Users, rules.ManageProject, (*Server).collaboratorChange},
		{del, "/v2/projects/:project_id/collaborators/:user_id", Users, rules.ManageProject, (*Server).collaboratorRemove},

		{post, "/v1/project/push/:workspace/:project", Users, rules.PushChanges, (*Server).pushStart},
		{post, "/v1/project/push/chunk/:upload/:chunk", Users, rules.PushChanges, (*Server).pushChunk},
		{post, "/v1/project/push/finish/:upload", Users, rules.PushChanges, (*Server).pushFinish},
		{post, "/v1/project/push/cancel/:upload", Users, rules.PushChanges, (*Server).pushCancel},
		{post, "/v2/projects/:project_id/chunks", Users, rules.PushChanges, (*Server).chunkAdd},
		{post, "/v2/projects/:project_id/versions", Users, rules.PushChanges, (*Server).versionCreate},

		{get, "/v1/project/raw/:workspace/:project", Visitors, rules.ReadProject, (*Server).fileDownload},
		{get, "/v2/projects/:project_id/raw/diff", Visitors, rules.ReadProject, (*Server).diffDownload},
		{get, "/v2/projects/:project_id/delta", Visitors, rules.ReadProject, (*Server).delta},

		{get, "/v1/project/versions/paginated/:workspace/:project", Visitors, rules.ReadProject, (*Server).versionList},
		{get, "/v1/resource/history/:workspace/:project", Visitors, rules.ReadProject, (*Server).fileHistory},
		{get, "/v1/project/version/:project_id/:version", Visitors, rules.ReadProject, (*Server).versionInfo},
		{get, "/v1/resource/changesets/:workspace/:project/:version", Visitors, rules.ReadProject, (*Server).changesetList},

		{post, "/v2/diagnostic-logs", Everyone, "", (*Server).diagnosticAdd},
		{get, "/v2/admin/diagnostic-logs", Operators, "", (*Server).diagnosticList},
		{get, "/v2/admin/diagnostic-logs/:log_id", Operators, "", (*Server).diagnosticDownload},
	}
}

package api

import (
	"net/http"

	"fieldgate/gateway/front"
	"fieldgate/rules"
)

// Route is one request that the API answers, with the permission that it takes.
// The service that it calls checks Needs inside its transaction, and a test
// holds every route to what it declares here.
type Route struct {
	Method string
	Path   string
	Who    front.Who
	Needs  rules.Action // in the project or workspace that the request names, if it names one

	handle func(*Server, *request) error
}

// Routes lists every route.
func Routes() []Route {
	const get, post, patch, del = http.MethodGet, http.MethodPost, http.MethodPatch, http.MethodDelete
	return []Route{
		{get, "/ping", front.Everyone, "", (*Server).ping},
		{get, "/config", front.Everyone, "", (*Server).config},

		{post, "/v1/auth/login", front.Everyone, "", (*Server).signIn},
		{get, "/v1/user/profile", front.Users, "", (*Server).profile},
		{del, "/v1/user", front.Users, "", (*Server).userDelete},
		{post, "/v2/auth/logout", front.Users, "", (*Server).signOut},
		{post, "/v2/auth/reset", front.Everyone, "", (*Server).resetRequest},
		{post, "/v2/auth/password", front.Everyone, "", (*Server).resetFinish},
		{post, "/v2/user/password", front.Users, "", (*Server).passwordChange},
		{get, "/v2/user/sessions", front.Users, "", (*Server).sessionList},
		{del, "/v2/user/sessions/:session", front.Users, "", (*Server).sessionRevoke},
		{post, "/v2/users", front.Users, rules.ManageMembers, (*Server).userCreate},

		{get, "/v1/workspaces", front.Users, "", (*Server).workspaceList},
		{post, "/v1/workspace", front.Users, "", (*Server).workspaceCreate},
		{get, "/v1/workspace/:workspace_id", front.Users, rules.SeeWorkspace, (*Server).workspaceInfo},
		{get, "/v1/workspace/:workspace_id/usage", front.Users, rules.SeeWorkspace, (*Server).workspaceUsage},
		{get, "/v1/workspace/:workspace_id/service", front.Users, rules.ManageBilling, (*Server).workspaceService},

		{get, "/v2/workspaces/:workspace_id/members", front.Users, rules.ManageMembers, (*Server).memberList},
		{get, "/v2/workspaces/:workspace_id/members/:user_id", front.Users, rules.ManageMembers, (*Server).memberInfo},
		{patch, "/v2/workspaces/:workspace_id/members/:user_id", front.Users, rules.ManageMembers, (*Server).memberChange},
		{del, "/v2/workspaces/:workspace_id/members/:user_id", front.Users, rules.ManageMembers, (*Server).memberRemove},
		{post, "/v2/workspaces/:workspace_id/members/:user_id/hand-over", front.Users, rules.ManageOwners, (*Server).workspaceHandOver},
		{post, "/v2/workspaces/:workspace_id/leave", front.Users, rules.SeeWorkspace, (*Server).workspaceLeave},

		{get, "/v2/workspaces/:workspace_id/invitations", front.Users, rules.ManageMembers, (*Server).invitationsSent},
		{post, "/v2/workspaces/:workspace_id/invitations", front.Users, rules.ManageMembers, (*Server).invitationCreate},
		{del, "/v1/workspace/invitation/:invitation", front.Users, rules.ManageMembers, (*Server).invitationWithdraw},
		{get, "/v1/workspace/invitations", front.Users, "", (*Server).invitationList},
		{post, "/v1/workspace/invitation/:invitation", front.Users, "", (*Server).invitationAnswer},
		{post, "/v2/invitations/:invitation/link", front.Users, rules.ManageMembers, (*Server).invitationRenew},
		{post, "/v2/invitation-links/:token", front.Users, "", (*Server).invitationLinkAnswer},
		{post, "/v2/invitation-links/:token/account", front.Everyone, "", (*Server).invitationJoin},
		{get, "/v2/projects/:project_id/invitations", front.Users, rules.ManageProject, (*Server).projectInvitationList},
		{del, "/v2/projects/:project_id/invitations/:invitation", front.Users, rules.ManageProject, (*Server).projectInvitationWithdraw},

		{get, "/v2/workspaces/:workspace_id/subscription", front.Users, rules.ManageBilling, (*Server).subscriptionInfo},
		{patch, "/v2/workspaces/:workspace_id/subscription", front.Users, rules.ManageBilling, (*Server).subscriptionChange},
		{http.MethodPut, "/v2/workspaces/:workspace_id/billing-details", front.Users, rules.ManageBilling, (*Server).billingDetailsSet},
		{get, "/v2/workspaces/:workspace_id/invoices", front.Users, rules.ManageBilling, (*Server).invoiceList},
		{get, "/v2/workspaces/:workspace_id/invoices/:invoice_id/pdf", front.Users, rules.ManageBilling, (*Server).invoiceDownload},
		{get, "/v2/workspaces/:workspace_id/portal-links", front.Users, rules.ManageBilling, (*Server).portalLinkList},
		{post, "/v2/workspaces/:workspace_id/portal-links", front.Users, rules.ManageBilling, (*Server).portalLinkCreate},
		{del, "/v2/workspaces/:workspace_id/portal-links/:link_id", front.Users, rules.ManageBilling, (*Server).portalLinkRevoke},

		{get, "/v2/admin/plans", front.Operators, "", asBiller(adminPlanList)},
		{post, "/v2/admin/plans", front.Operators, "", asBiller(adminPlanCreate)},
		{patch, "/v2/admin/plans/:plan_id", front.Operators, "", asBiller(adminPlanChange)},
		{del, "/v2/admin/plans/:plan_id", front.Operators, "", asBiller(adminPlanDelete)},
		{get, "/v2/admin/workspaces/:workspace_id/subscription", front.Operators, "", asBiller(adminSubscription)},
		{patch, "/v2/admin/workspaces/:workspace_id/subscription", front.Operators, "", asBiller(adminSubscriptionChange)},
		{get, "/v2/admin/workspaces/:workspace_id/invoices", front.Operators, "", asBiller(adminInvoiceList)},
		{post, "/v2/admin/workspaces/:workspace_id/invoices", front.Operators, "", asBiller(adminInvoiceFile)},
		{patch, "/v2/admin/workspaces/:workspace_id/invoices/:invoice_id", front.Operators, "", asBiller(adminInvoiceCorrect)},
		{get, "/v2/admin/workspaces/:workspace_id/invoices/:invoice_id/pdf", front.Operators, "", asBiller(adminInvoiceDownload)},
		{del, "/v2/admin/workspaces/:workspace_id/invoices/:invoice_id", front.Operators, "", asBiller(adminInvoiceWithdraw)},

		{get, "/v2/admin/users", front.Operators, "", asOperator(adminUserList)},
		{post, "/v2/admin/users", front.Operators, "", asOperator(adminUserCreate)},
		{patch, "/v2/admin/users/:user_id", front.Operators, "", asOperator(adminUserChange)},
		{post, "/v2/admin/users/:user_id/reset-link", front.Operators, "", (*Server).adminResetLink},
		{del, "/v2/admin/users/:user_id", front.Operators, "", asOperator(adminUserDelete)},
		{get, "/v2/admin/workspaces", front.Operators, "", asOperator(adminWorkspaceList)},
		{post, "/v2/admin/workspaces", front.Operators, "", asOperator(adminWorkspaceCreate)},
		{post, "/v2/admin/workspaces/:workspace_id/members", front.Operators, "", asOperator(adminRoleGive)},
		{get, "/v2/admin/storage", front.Operators, "", asOperator(adminStorage)},
		{del, "/v2/admin/workspaces/:workspace_id", front.Operators, "", asOperator(adminWorkspaceDelete)},
		{get, "/v2/admin/workspaces/:workspace_id/limits", front.Operators, "", asOperator(adminLimits)},
		{patch, "/v2/admin/workspaces/:workspace_id/limits", front.Operators, "", asOperator(adminLimitsChange)},

		{get, "/v2/workspaces/:workspace_id/audit", front.Users, rules.ReadAudit, (*Server).auditList},
		{get, "/v2/admin/audit", front.Operators, "", asOperator(adminAuditList)},

		{get, "/v1/project/paginated", front.Visitors, "", (*Server).projectList},
		{post, "/v1/project/by_names", front.Visitors, "", (*Server).projectsByName},
		{post, "/v1/project/:workspace", front.Users, rules.CreateProject, (*Server).projectCreate},
		{get, "/v1/project/:workspace/:project", front.Visitors, rules.ReadProject, (*Server).projectInfo},
		{get, "/v1/project/by_uuid/:project_id", front.Visitors, rules.ReadProject, (*Server).projectInfo},
		{get, "/v2/projects/:project_id", front.Visitors, rules.ReadProject, (*Server).projectInfo2},
		{post, "/v1/project/clone/:workspace/:project", front.Users, rules.CreateProject, (*Server).projectClone},
		{patch, "/v2/projects/:project_id", front.Users, rules.RenameProject, (*Server).projectRename},
		{http.MethodPut, "/v1/project/:workspace/:project", front.Users, rules.ManageProject, (*Server).projectShare},
		{del, "/v1/project/:workspace/:project", front.Users, rules.ManageProject, (*Server).projectDelete},
		{del, "/v2/projects/:project_id", front.Users, rules.ManageProject, (*Server).projectPurge},

		{get, "/v2/projects/:project_id/collaborators", front.Users, rules.ManageProject, (*Server).collaboratorList},
		{post, "/v2/projects/:project_id/collaborators", front.Users, rules.ManageProject, (*Server).collaboratorAdd},
		{patch, "/v2/projects/:project_id/collaborators/:user_id", front.Users, rules.ManageProject, (*Server).collaboratorChange},
		{del, "/v2/projects/:project_id/collaborators/:user_id", front.Users, rules.ManageProject, (*Server).collaboratorRemove},

		{post, "/v2/access-requests", front.Users, "", (*Server).accessRequestCreate},
		{get, "/v2/projects/:project_id/access-requests", front.Users, rules.ManageProject, (*Server).accessRequestList},
		{post, "/v2/projects/:project_id/access-requests/:user_id", front.Users, rules.ManageProject, (*Server).accessRequestGrant},
		{del, "/v2/projects/:project_id/access-requests/:user_id", front.Users, rules.ManageProject, (*Server).accessRequestDecline},

		{post, "/v2/projects/:project_id/transfer", front.Users, rules.ManageProject, (*Server).transferRequest},
		{get, "/v2/projects/:project_id/transfer", front.Users, rules.ManageProject, (*Server).transferInfo},
		{del, "/v2/projects/:project_id/transfer", front.Users, rules.ManageProject, (*Server).transferWithdraw},
		{get, "/v2/workspaces/:workspace_id/transfers", front.Users, rules.AnswerTransfer, (*Server).transferList},
		{post, "/v2/workspaces/:workspace_id/transfers/:project_id", front.Users, rules.AnswerTransfer, (*Server).transferAccept},
		{del, "/v2/workspaces/:workspace_id/transfers/:project_id", front.Users, rules.AnswerTransfer, (*Server).transferDecline},

		{get, "/v2/workspaces/:workspace_id/rules", front.Users, rules.SeeWorkspace, withRules(rulesInForce)},
		{http.MethodPut, "/v2/workspaces/:workspace_id/rules", front.Users, rules.ManageRules, withRules(rulesSave)},
		{post, "/v2/workspaces/:workspace_id/rules/try", front.Users, rules.ManageRules, withRules(rulesTry)},
		{get, "/v2/workspaces/:workspace_id/rules/history", front.Users, rules.ManageRules, withRules(rulesHistory)},
		{post, "/v2/workspaces/:workspace_id/rules/rollback", front.Users, rules.ManageRules, withRules(rulesRollBack)},
		{get, "/v2/projects/:project_id/rules", front.Users, rules.ReadRules, withRules(rulesInForce)},
		{http.MethodPut, "/v2/projects/:project_id/rules", front.Users, rules.ManageProject, withRules(rulesSave)},
		{post, "/v2/projects/:project_id/rules/try", front.Users, rules.ManageProject, withRules(rulesTry)},
		{get, "/v2/projects/:project_id/rules/history", front.Users, rules.ManageProject, withRules(rulesHistory)},
		{post, "/v2/projects/:project_id/rules/rollback", front.Users, rules.ManageProject, withRules(rulesRollBack)},
		{get, "/v2/admin/rules", front.Operators, "", (*Server).adminRules},

		{get, "/v2/workspaces/:workspace_id/bin", front.Users, rules.SeeWorkspace, (*Server).binList},
		{post, "/v2/projects/:project_id/undelete", front.Users, rules.ManageProject, (*Server).projectUndelete},

		{post, "/v1/project/push/:workspace/:project", front.Users, rules.PushChanges, (*Server).pushStart},
		{post, "/v1/project/push/chunk/:upload/:chunk", front.Users, rules.PushChanges, (*Server).pushChunk},
		{post, "/v1/project/push/finish/:upload", front.Users, rules.PushChanges, (*Server).pushFinish},
		{post, "/v1/project/push/cancel/:upload", front.Users, rules.PushChanges, (*Server).pushCancel},
		{post, "/v2/projects/:project_id/chunks", front.Users, rules.PushChanges, (*Server).chunkAdd},
		{post, "/v2/projects/:project_id/versions", front.Users, rules.PushChanges, (*Server).versionCreate},
		{post, "/v2/projects/:project_id/restore", front.Users, rules.RestoreVersion, (*Server).versionRestore},
		{post, "/v2/projects/:project_id/remove-duplicates", front.Users, rules.RestoreVersion, (*Server).duplicatesRemove},
		{post, "/v2/projects/:project_id/decisions/:decision/set-aside", front.Users, rules.ManageProject, (*Server).decisionSetAside},

		{get, "/v2/workspaces/:workspace_id/decisions", front.Users, rules.ReadDecisions, (*Server).workspaceDecisionList},
		{get, "/v2/projects/:project_id/decisions", front.Users, rules.PushChanges, (*Server).projectDecisionList},
		{get, "/v2/projects/:project_id/decisions/:decision", front.Users, rules.ReadProject, (*Server).decisionInfo},
		{get, "/v2/projects/:project_id/decisions/:decision/raw", front.Users, rules.ReadProject, (*Server).decisionDownload},
		{post, "/v2/projects/:project_id/decisions/:decision/release", front.Users, rules.ManageProject, (*Server).decisionRelease},
		{del, "/v2/projects/:project_id/decisions/:decision/release", front.Users, rules.ManageProject, (*Server).decisionWithdraw},
		{post, "/v2/projects/:project_id/decisions/:decision/dismiss", front.Users, rules.ManageProject, (*Server).decisionDismiss},
		{del, "/v2/projects/:project_id/decisions/:decision/dismiss", front.Users, rules.ManageProject, (*Server).decisionReopen},

		{get, "/v1/project/raw/:workspace/:project", front.Visitors, rules.ReadProject, (*Server).fileDownload},
		{get, "/v2/projects/:project_id/raw/diff", front.Visitors, rules.ReadProject, (*Server).diffDownload},
		{get, "/v2/projects/:project_id/delta", front.Visitors, rules.ReadProject, (*Server).delta},

		{get, "/v1/project/versions/paginated/:workspace/:project", front.Visitors, rules.ReadProject, (*Server).versionList},
		{get, "/v1/resource/history/:workspace/:project", front.Visitors, rules.ReadProject, (*Server).fileHistory},
		{get, "/v1/project/version/:project_id/:version", front.Visitors, rules.ReadProject, (*Server).versionInfo},
		{get, "/v1/resource/changesets/:workspace/:project/:version", front.Visitors, rules.ReadProject, (*Server).changesetList},

		{post, "/v2/diagnostic-logs", front.Everyone, "", (*Server).diagnosticAdd},
		{get, "/v2/admin/diagnostic-logs", front.Operators, "", (*Server).diagnosticList},
		{get, "/v2/admin/diagnostic-logs/:log_id", front.Operators, "", (*Server).diagnosticDownload},
	}
}

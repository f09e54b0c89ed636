package catalog

// isInvitee says whether the user u may answer the invitation i.
const isInvitee = `(i.user_id = u.id OR (u.email_proven AND i.email_key = u.email_key))`

# This server's rules, on top of those that `fieldgate rules default` prints. docs/rules.md explains them.
# Before you save a change: `fieldgate rules check FILE`, and `fieldgate rules replay FILE` to see whom it would stop.
version: 1

# groups:
#   leads: [demo-writer]

rules:
  # With "warn", the push goes through, and the Decisions page shows what would have been refused.
  # With "enforce", it waits until an owner of the project releases it.
  - name: mass-delete-brake
    changes: [delete]
    when: layer.deleted > 50
    require: nobody
    mode: warn

  # - name: only-leads-approve
  #   fields: [status]
  #   changes: [insert, update]
  #   when: new.status == "approved"
  #   require: nobody
  #   allow: [leads]
  #   message: Leave the status to a lead.

version: 1

groups:
  leads: [lead1, lead2]

rules:
  # Rows of the layer that is pushed
  - {name: own-trees, layers: trees, changes: [update, delete], when: 'old.surveyor != user.name', require: writer}
  - {name: sign-your-trees, layers: trees, changes: [insert, update], when: 'new.surveyor != user.name', require: writer}
  - {name: only-leads-approve, layers: trees, changes: [insert, update], fields: status, when: 'new.status == "approved"', require: nobody, allow: leads}
  - {name: approved-is-frozen, layers: trees, changes: [update, delete], when: 'old.status == "approved"', require: nobody, allow: leads}
  - {name: plausible-height, layers: trees, changes: [insert, update], fields: height, when: 'new.height <= 0 || new.height > 120', require: owner}
  - {name: known-species, layers: trees, changes: [insert, update], when: '!(new.species in ["oak", "lime", "beech", "ash"])', require: writer, mode: warn}

  # Rows of other layers
  - {name: own-hydrants, layers: hydrants, changes: [update, delete], when: 'old.surveyor != user.name', require: writer}
  - {name: own-valves, layers: valves, changes: [update, delete], when: 'old.surveyor != user.name', require: writer}
  - {name: own-poles, layers: poles, changes: [update, delete], when: 'old.surveyor != user.name', require: writer}
  - {name: own-signs, layers: signs, changes: [update, delete], when: 'old.surveyor != user.name', require: writer}
  - {name: pressure-in-range, layers: hydrants, changes: [insert, update], when: 'new.pressure > 16', require: owner}
  - {name: well-formed-tags, layers: poles, changes: [insert, update], when: '!new.tag.matches("^P[0-9]{5}$")', require: writer}

  # Layers
  - {name: hydrants-stay-put, layers: hydrants, changes: [insert, delete, move], require: writer}
  - {name: valves-stay-put, layers: valves, changes: [insert, delete, move], require: writer}
  - {name: poles-stay-put, layers: poles, changes: [insert, delete, move], require: writer}
  - {name: signs-stay-put, layers: signs, changes: [insert, delete, move], require: writer}
  - {name: parcels-are-read-only, layers: parcels, require: owner}
  - {name: work-areas-are-read-only, layers: work_areas, require: owner}
  - {name: roads-are-read-only, layers: roads, require: owner}
  - {name: zones-are-read-only, layers: zones, require: owner}
  - {name: lookups-are-read-only, layers: "lookup_*", require: owner}
  - {name: trees-are-never-deleted, layers: trees, changes: delete, require: writer}

  # Fields
  - {name: fixed-asset-id, fields: asset_id, changes: update, require: owner}
  - {name: fixed-created-at, fields: created_at, changes: update, require: owner}
  - {name: fixed-approved-by, fields: approved_by, changes: update, require: owner}
  - {name: fixed-cost, fields: cost, changes: update, require: owner}
  - {name: fixed-contract, fields: contract, changes: update, require: owner}
  - {name: fixed-inspected-by, fields: inspected_by, changes: update, require: owner}
  - {name: fixed-surveyor, fields: surveyor, changes: update, require: owner}
  - {name: office-fields, fields: "office_*", changes: [insert, update], require: writer}

  # Counts
  - {name: mass-delete, changes: delete, when: 'layer.deleted > 50', require: nobody}
  - {name: a-fifth-of-a-layer, changes: delete, when: 'layer.rows > 100 && layer.deleted * 5 > layer.rows', require: nobody}
  - {name: mass-move, changes: move, when: 'layer.updated > 500', require: owner}
  - {name: mass-update, changes: update, when: 'layer.updated > 2000000', require: owner}
  - {name: mass-insert, changes: insert, when: 'push.inserted > 2000000', require: owner}
  - {name: mass-removal, changes: remove, when: 'push.removed > 20', require: nobody}
  - {name: many-files, when: 'push.files > 2000', require: writer, mode: warn}
  - {name: huge-files, changes: [add, replace, diff], when: 'file.size > 4000000000', require: owner}

  # Paths
  - {name: reference-folder, paths: "reference/**", require: owner}
  - {name: basemaps-folder, paths: "basemaps/**", require: owner}
  - {name: styles-folder, paths: "styles/**", require: owner}
  - {name: reports-folder, paths: "reports/**", require: owner}
  - {name: archive-folder, paths: "archive/**", require: owner}
  - {name: small-photos, paths: "**/*.{jpg,jpeg}", changes: [add, replace], when: 'file.size > 15 * 1024 * 1024', require: writer}
  - {name: photos-are-photos, paths: "photos/**", changes: add, when: '!(file.type in ["image/jpeg", "image/png"])', require: writer}
  - {name: keep-photos, paths: "photos/**", changes: [remove, replace], require: writer}
  - {name: no-programs, paths: "*.{exe,bat,py,sh}", require: nobody}
  - {name: no-shapefiles, paths: "*.{shp,dbf,shx}", changes: add, require: owner}
  - {name: one-project-file, paths: "*.{qgs,qgz}", changes: add, when: 'project.count("*.{qgs,qgz}") > 1', require: nobody}
  - {name: frozen-schema, changes: schema, when: 'now < timestamp("2100-01-01T00:00:00Z")', require: nobody, allow: leads}

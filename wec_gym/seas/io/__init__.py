"""From sea files to seas: `parsing` gives text, `formats` a table or a dataset, `roles` a part, `merge` a sea."""

-- The token with which the publisher took a claim from its holder, who is then told so. The
-- attempt's `outcome` is 'released', as when an agent hands a task back: 0.1.0 knows that word.
alter table attempts add column released_by text;

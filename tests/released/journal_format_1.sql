-- A journal of format 1, as SQLite dumps it. Users have files like it, so it never changes.
PRAGMA application_id = 1330992204;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE about (function TEXT NOT NULL, arguments TEXT NOT NULL);
INSERT INTO "about" VALUES('solver','["x", "y"]');
CREATE TABLE calls (arguments TEXT PRIMARY KEY, value REAL, error TEXT, seconds REAL NOT NULL, finished TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP);
INSERT INTO "calls" VALUES('[0.1, -2.0]',7.25,NULL,61.5,'2026-12-21 05:30:00');
INSERT INTO "calls" VALUES('[1e-07, 0.30000000000000004]',NULL,NULL,60.0,'2026-12-21 05:31:00');
INSERT INTO "calls" VALUES('[3.0, 4.0]',NULL,'RuntimeError: no licence',0.5,'2026-12-21 05:31:01');
COMMIT;

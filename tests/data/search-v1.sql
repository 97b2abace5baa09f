-- The journal beside search-v1.json, which every release must resume. Never change these files.
PRAGMA application_id = 1651270767;
BEGIN TRANSACTION;
CREATE TABLE evaluations (
        number INTEGER PRIMARY KEY, x TEXT NOT NULL, fun REAL, maxcv REAL,
        constraints TEXT NOT NULL, gradients TEXT, outputs TEXT NOT NULL, error TEXT,
        seconds REAL NOT NULL, retry INTEGER NOT NULL DEFAULT 0);
INSERT INTO "evaluations" VALUES(1,'[0.5]',9.99999999999999500399e-03,0.0,'[]',NULL,'{"x": 0.5, "cost": 0.009999999999999995}',NULL,2.63918839991674758493e-02,0);
INSERT INTO "evaluations" VALUES(2,'[0.6]',0.0,0.0,'[]',NULL,'{"x": 0.6, "cost": 0.0}',NULL,2.27289399990695528686e-02,0);
INSERT INTO "evaluations" VALUES(3,'[0.7]',9.99999999999999500399e-03,0.0,'[]',NULL,'{"x": 0.7, "cost": 0.009999999999999995}',NULL,2.23585280000406783074e-02,0);
INSERT INTO "evaluations" VALUES(4,'[0.8]',4.00000000000000285882e-02,0.0,'[]',NULL,'{"x": 0.8, "cost": 0.04000000000000003}',NULL,2.12464780015579890459e-02,0);
CREATE TABLE run (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "run" VALUES('kind','"bldopt.journal"');
INSERT INTO "run" VALUES('version','1');
INSERT INTO "run" VALUES('variables','1');
INSERT INTO "run" VALUES('label','null');
INSERT INTO "run" VALUES('objective','[]');
INSERT INTO "run" VALUES('limits','[[], []]');
COMMIT;

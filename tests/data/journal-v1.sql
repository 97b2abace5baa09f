-- A journal of format version 1, which every release must read. Never change this file.
PRAGMA application_id = 1651270767;
BEGIN TRANSACTION;
CREATE TABLE evaluations (
        number INTEGER PRIMARY KEY, x TEXT NOT NULL, fun REAL, maxcv REAL,
        constraints TEXT NOT NULL, gradients TEXT, outputs TEXT NOT NULL, error TEXT,
        seconds REAL NOT NULL, retry INTEGER NOT NULL DEFAULT 0);
INSERT INTO "evaluations" VALUES(1,'[1.0, 0.0]',9.0,1.0,'[1.0]',NULL,'{"zone": "north"}',NULL,0.0,0);
INSERT INTO "evaluations" VALUES(2,'[1.6, 0.0]',NULL,NULL,'[]',NULL,'{}','fun returned nan',0.0,0);
INSERT INTO "evaluations" VALUES(3,'[0.4, 0.0]',9.36,0.4,'[0.4]',NULL,'{"zone": "north"}',NULL,0.0,0);
CREATE TABLE run (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "run" VALUES('kind','"bldopt.journal"');
INSERT INTO "run" VALUES('version','1');
INSERT INTO "run" VALUES('variables','2');
INSERT INTO "run" VALUES('bounds','[[-3.0, 3.0], [-3.0, 3.0]]');
INSERT INTO "run" VALUES('integrality','[false, false]');
INSERT INTO "run" VALUES('choices','{}');
INSERT INTO "run" VALUES('constraints','[{"lower": [-Infinity], "upper": [0.0], "matrix": [[1.0, 1.0]]}]');
INSERT INTO "run" VALUES('domain','[]');
INSERT INTO "run" VALUES('x0','[1.0, 0.0]');
INSERT INTO "run" VALUES('method','"hooke-jeeves"');
INSERT INTO "run" VALUES('jac','false');
INSERT INTO "run" VALUES('options','{}');
INSERT INTO "run" VALUES('seed','1');
INSERT INTO "run" VALUES('label','"bowl"');
INSERT INTO "run" VALUES('objective','[]');
INSERT INTO "run" VALUES('limits','[[-Infinity], [0.0]]');
COMMIT;

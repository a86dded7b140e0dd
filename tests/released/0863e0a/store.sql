CREATE TABLE public.nearmost_changes (
    kind text NOT NULL,
    id text NOT NULL,
    record text,
    revision bigint NOT NULL
);
CREATE TABLE public.nearmost_head (
    origin text NOT NULL,
    revision bigint NOT NULL
);
CREATE TABLE public.nearmost_schema (
    version integer NOT NULL
);
INSERT INTO public.nearmost_changes VALUES ('labels', 'f9b553211b0f9abf349a6befe47d1a80', '{"label":"van"}', 1);
INSERT INTO public.nearmost_changes VALUES ('labels', '5107a32f5219597b6533db8dd9395e44', '{"label":"bus"}', 2);
INSERT INTO public.nearmost_changes VALUES ('facilities', 'van-1', '{"id":"van-1","label":["van","clinic"],"name":"First","lat":47.2985521,"lon":8.5067102,"tags":{"beds":"2"}}', 3);
INSERT INTO public.nearmost_changes VALUES ('facilities', 'van-2', '{"id":"van-2","label":["van"],"node":101,"name":"Zoë"}', 3);
INSERT INTO public.nearmost_changes VALUES ('facilities', 'node/49', '{"id":"node/49","lat":47.2985521,"lon":8.5036601}', 3);
INSERT INTO public.nearmost_changes VALUES ('facilities', 'node/52', '{"id":"node/52","tags":{"beds":null,"opening_hours":"Mo 09:00-11:00"}}', 3);
INSERT INTO public.nearmost_changes VALUES ('facilities', 'node/50', '{"id":"node/50","removed":true}', 3);
INSERT INTO public.nearmost_changes VALUES ('labels', 'cb3a6ed2988f575992991b5faaa02e32', '{"label":"care"}', 3);
INSERT INTO public.nearmost_changes VALUES ('labels', 'a51976ee6728551835abb25b2cff7600', '{"label":"amenity=clinic"}', 3);
INSERT INTO public.nearmost_changes VALUES ('labels', 'a216af1f1c21a887a7389bacb6285f44', '{"label":"amenity=pharmacy"}', 3);
INSERT INTO public.nearmost_changes VALUES ('labels', 'f01be255084074ff4aeb1d7408d36fb4', '{"label":"clinic"}', 3);
INSERT INTO public.nearmost_changes VALUES ('labels', 'dd97c1630a6fe5d7803a4a474b7c5e37', '{"label":"pharmacy"}', 3);
INSERT INTO public.nearmost_changes VALUES ('facilities', 'own-1', '{"id":"own-1","name":"Big tent","tags":{"beds":"40"}}', 4);
INSERT INTO public.nearmost_changes VALUES ('facilities', 'bus', NULL, 5);
INSERT INTO public.nearmost_changes VALUES ('facilities', 'own-2', '{"id":"own-2","removed":true}', 6);
INSERT INTO public.nearmost_changes VALUES ('roads', 'works', '{"id":"works","way":14,"until":"2999-01-01T00:00:00+00:00"}', 7);
INSERT INTO public.nearmost_changes VALUES ('roads', 'parade', '{"id":"parade","nodes":[97,102],"both_ways":false}', 7);
INSERT INTO public.nearmost_changes VALUES ('roads', 'jam', '{"id":"jam","way":1,"factor":0.25}', 7);
INSERT INTO public.nearmost_changes VALUES ('roads', 'flood', '{"id":"flood","area":{"type":"Polygon","coordinates":[[[8.5,47.294],[8.506,47.294],[8.506,47.296],[8.5,47.296],[8.5,47.294]]]},"speed_kmh":3.0}', 7);
INSERT INTO public.nearmost_changes VALUES ('roads', 'feed', '{"id":"feed","speeds":"104,105,4\n100,101,200"}', 7);
INSERT INTO public.nearmost_changes VALUES ('roads', 'no-cars', '{"id":"no-cars","nodes":[105,106],"profiles":["car"]}', 7);
INSERT INTO public.nearmost_changes VALUES ('roads', 'fair', '{"id":"fair","area":{"type":"Polygon","coordinates":[[[8.508,47.2945],[8.512,47.2945],[8.512,47.2955],[8.508,47.2955],[8.508,47.2945]]]}}', 8);
INSERT INTO public.nearmost_changes VALUES ('roads', 'csv', '{"id":"csv","speeds":"99,100,6\n","until":"2999-06-01T12:00:00+00:00"}', 9);
INSERT INTO public.nearmost_changes VALUES ('roads', 'elsewhere', '{"id":"elsewhere","way":999}', 10);
INSERT INTO public.nearmost_changes VALUES ('roads', 'over', NULL, 12);
INSERT INTO public.nearmost_head VALUES ('13010214b549968a8e815db5bc05f3db', 12);
INSERT INTO public.nearmost_schema VALUES (1);
ALTER TABLE ONLY public.nearmost_changes
    ADD CONSTRAINT nearmost_changes_pkey PRIMARY KEY (kind, id);
CREATE INDEX nearmost_dropped ON public.nearmost_changes USING btree (revision) WHERE (record IS NULL);
CREATE INDEX nearmost_newer ON public.nearmost_changes USING btree (revision);

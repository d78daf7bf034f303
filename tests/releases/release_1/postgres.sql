SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'SQL_ASCII';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE SCHEMA genepool;
CREATE FUNCTION genepool.check_epoch(held bigint) RETURNS void
    LANGUAGE plpgsql
    AS $$
BEGIN
  PERFORM FROM genepool.state WHERE epoch = held FOR SHARE;
  IF NOT FOUND THEN RAISE 'another server has taken over'; END IF;
END $$;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE genepool.records (
    session bigint NOT NULL,
    kind bigint NOT NULL,
    "position" bigint NOT NULL,
    checksum bigint NOT NULL,
    data bytea NOT NULL
);
ALTER TABLE ONLY genepool.records ALTER COLUMN data SET STORAGE EXTERNAL;
CREATE TABLE genepool.state (
    format bigint NOT NULL,
    epoch bigint NOT NULL
);
INSERT INTO genepool.state VALUES (1, 1798108705229);
ALTER TABLE ONLY genepool.records
    ADD CONSTRAINT records_pkey PRIMARY KEY (session, kind, "position");
ALTER TABLE ONLY genepool.state
    ADD CONSTRAINT state_pkey PRIMARY KEY (format);

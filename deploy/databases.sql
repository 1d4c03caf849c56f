-- Run by psql when the postgres service first starts. Neither user can open the other's data.
\getenv murmur_password MURMUR_DB_PASSWORD
\getenv temporal_password TEMPORAL_DB_PASSWORD

create user murmur password :'murmur_password';
create user temporal password :'temporal_password';

create database murmur owner murmur;
create database temporal owner temporal;
create database temporal_visibility owner temporal;

revoke all on database murmur, temporal, temporal_visibility from public;

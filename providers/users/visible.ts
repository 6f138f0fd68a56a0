import type { Context } from 'cimbal/sdk';
import { hostOf } from '../common/scope.js';
import { fullAuthority, publicAuthority } from '../probes/users/authority.js';
import { failedLogins, lastLogins } from '../probes/users/logins.js';
import { ageing } from '../probes/users/shadow.js';

// Providers reach what only root can read through this file alone. For other callers it is never read, so it cannot
// show in a value, a key, an association or the result of a query.

const isAdmin = (ctx: Context) => ctx.caller.role === 'admin';

export const visibleAuthority = (ctx: Context) => (isAdmin(ctx) ? fullAuthority : publicAuthority)(hostOf(ctx));

export const visibleAgeing = (ctx: Context) => (isAdmin(ctx) ? ageing(hostOf(ctx)) : undefined);

export const visibleFailures = (ctx: Context) => (isAdmin(ctx) ? failedLogins(hostOf(ctx)) : undefined);

export const visibleLogins = (ctx: Context) => lastLogins(hostOf(ctx), isAdmin(ctx), ctx.log.warn);

import { defineProvider } from 'cimbal/sdk';
import type {
  IBM_CardOnCard,
  IBM_ComputerSystemPackage,
  IBM_CSBaseBoard,
  IBM_PackagedComponent,
  IBM_PackageInChassis,
  IBM_SystemPackaging,
} from '../classes.js';
import {
  boardParts,
  cardParts,
  chassisParts,
  chipParts,
  memoryParts,
  type Parts,
  partRef,
  portParts,
  together,
} from '../common/refs/parts.js';
import { hostOf, systemRef } from '../common/scope.js';
import { machine } from '../probes/machine/machine.js';
import { perItem } from './rows.js';

const systemPackage = (parts: Parts) =>
  perItem(parts)<IBM_ComputerSystemPackage | IBM_CSBaseBoard>(async (ctx, part) => ({
    Antecedent: partRef(ctx, part),
    Dependent: await systemRef(ctx),
    PlatformGUID: (await machine(hostOf(ctx))).product.uuid?.replaceAll('-', '').toUpperCase(),
  }));

export const systemChassis = systemPackage(chassisParts);
export const systemBoard = systemPackage(boardParts);

/** The chassis and boards have the two narrower associations above. */
export const systemPackaging = perItem(together(chipParts, memoryParts, cardParts, portParts))<IBM_SystemPackaging>(
  async (ctx, part) => ({ Antecedent: partRef(ctx, part), Dependent: await systemRef(ctx) }),
);

/** Puts `contents` in the first of `holders`. */
const container = (holders: Parts, contents: Parts) =>
  defineProvider<IBM_PackageInChassis | IBM_CardOnCard | IBM_PackagedComponent>({
    async enumerate(ctx) {
      const [holder] = await holders(hostOf(ctx));
      if (!holder) return [];
      return (await contents(hostOf(ctx))).map((part) => ({
        GroupComponent: partRef(ctx, holder),
        PartComponent: partRef(ctx, part),
        LocationWithinContainer: part.location,
      }));
    },
  });

export const packageInChassis = container(chassisParts, together(boardParts, cardParts));
export const cardOnCard = container(boardParts, cardParts);
export const packagedComponent = container(together(boardParts, chassisParts), together(chipParts, memoryParts));
